//! The pages of the memory cache.
//!
//! An object is written into memory piece by piece. The first write of a clock second that finds
//! no room evicts, but only enough for itself. If the whole object then does not fit, it is dropped.

use super::order::Order;
use crate::servers::squid::Config;
use crate::servers::squid::config::MemoryMode;

const PAGE_SIZE: u64 = 4096;
/// What a page takes of `cache_mem`, with its bookkeeping.
const PAGE_RECORD_SIZE: u64 = 4136;
/// The icons of directory listings are loaded at the start, and stay.
const ICON_PAGES: u64 = 54;
/// The most that Squid reads from an origin at once: 64 KB.
const READ_PAGES: u64 = 16;

/// Where an object comes into memory from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Network,
    Disk,
}

pub(super) struct Memory {
    pub order: Order,
    free_pages: u64,
    largest: u64,
    mode: MemoryMode,
    last_purge: Option<u32>,
}

impl Memory {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            order: Order::new(config.memory_replacement_policy),
            free_pages: (config.cache_mem / PAGE_RECORD_SIZE).saturating_sub(ICON_PAGES),
            largest: config.maximum_object_size_in_memory.min(config.cache_mem),
            mode: config.memory_cache_mode,
            last_purge: None,
        }
    }

    /// The free pages that a purge must reach, if taking in this object starts one.
    #[inline(always)]
    pub(super) fn start_purge(&mut self, size: u64, source: Source, now: u32) -> Option<u64> {
        if self.last_purge == Some(now) {
            return None;
        }
        let wanted = self.first_shortfall(size, source)?;
        self.last_purge = Some(now);
        Some(wanted)
    }

    /// The pages that the object has and asks for, at the first of its writes that finds too few.
    #[inline(always)]
    fn first_shortfall(&self, size: u64, source: Source) -> Option<u64> {
        let (free, pages) = (self.free_pages, size.div_ceil(PAGE_SIZE));
        match source {
            // A disk is read a page at a time.
            Source::Disk => (self.wants(size, source, true) && pages > free).then_some(free + 1),
            // The headers take a page, and each piece of the body asks for pages of its own.
            Source::Network if free == 0 => Some(1),
            Source::Network => {
                // What is too large to keep is freed as it is sent.
                let body = if size > self.largest { pages.min(READ_PAGES) } else { pages };
                (body >= free).then(|| 1 + body.min(free.next_multiple_of(READ_PAGES)))
            }
        }
    }

    #[inline(always)]
    fn wants(&self, size: u64, source: Source, is_on_disk: bool) -> bool {
        let modes = match source {
            Source::Network => [MemoryMode::Always, MemoryMode::Network],
            Source::Disk => [MemoryMode::Always, MemoryMode::Disk],
        };
        size <= self.largest && (modes.contains(&self.mode) || !is_on_disk)
    }

    #[inline(always)]
    pub(super) fn has_free(&self, pages: u64) -> bool {
        self.free_pages >= pages
    }

    /// Takes the pages for an object that has been sent, if it is to stay.
    #[inline(always)]
    pub(super) fn try_occupy(&mut self, size: u64, source: Source, is_on_disk: bool) -> bool {
        let pages = size.div_ceil(PAGE_SIZE);
        let stays = self.wants(size, source, is_on_disk) && self.has_free(pages);
        if stays {
            self.free_pages -= pages;
        }
        stays
    }

    #[inline(always)]
    pub(super) fn vacate(&mut self, size: u64) {
        self.free_pages += size.div_ceil(PAGE_SIZE);
    }
}
