//! The pages of the memory cache.
//!
//! An object is written into memory piece by piece. The first write of a clock second that finds
//! no room evicts, but only enough for itself. While memory is over its limit, each object whose
//! request ends is dropped: those that were served during the transfer, and at last the newcomer.

use std::collections::VecDeque;

use super::clock::Moment;
use super::cuttle_order::Space;
use super::order::Order;
use super::stored::Stored;
use crate::servers::squid::Config;
use crate::servers::squid::config::MemoryMode;

const PAGE_SIZE: u64 = 4096;
/// What a page takes of `cache_mem`, with its bookkeeping.
const PAGE_RECORD_SIZE: u64 = 4136;
/// The icons of directory listings are loaded at the start, and stay.
const ICON_PAGES: u64 = 54;
/// The most that Squid reads from an origin at once: 64 KB.
const READ_PAGES: u64 = 16;
/// How long Squid takes to send an object and write it out, as fitted to recordings.
const HANDLING_MS: u64 = 2;
/// So many of the objects served last are remembered.
const MAX_IDLE: usize = 256;

/// Where an object comes into memory from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Network,
    Disk,
    /// The network, and it is freed as it is sent.
    Relay,
}

/// Which objects a memory cache keeps.
pub(super) struct Admission {
    largest: u64,
    mode: MemoryMode,
}

impl Admission {
    pub(super) fn new(config: &Config) -> Self {
        let largest = config.maximum_object_size_in_memory.min(config.cache_mem);
        Self { largest, mode: config.memory_cache_mode }
    }

    #[inline(always)]
    pub(super) fn wants(&self, size: u64, source: Source, is_on_disk: bool) -> bool {
        let mode = if source == Source::Disk { MemoryMode::Disk } else { MemoryMode::Network };
        size <= self.largest && ([MemoryMode::Always, mode].contains(&self.mode) || !is_on_disk)
    }
}

/// An object in memory whose request has ended.
struct Idle {
    key: u32,
    since_ms: u64,
}

pub(super) struct Memory {
    pub order: Order,
    free_pages: u64,
    admission: Admission,
    last_purge: Option<u32>,
    idle: VecDeque<Idle>,
}

impl Memory {
    pub(super) fn new(config: &Config, keys: usize) -> Self {
        let space = Space { keys, bytes: config.cache_mem, unit: PAGE_SIZE };
        Self {
            order: Order::new(config.memory_policy(), space),
            free_pages: (config.cache_mem / PAGE_RECORD_SIZE).saturating_sub(ICON_PAGES),
            admission: Admission::new(config),
            last_purge: None,
            idle: VecDeque::new(),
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
        let (free, pages) = (self.free_pages, self.pages_in_transit(size, source));
        match source {
            // A disk is read a page at a time.
            Source::Disk => (pages > free).then_some(free + 1),
            // The headers take a page, and each piece of the body asks for pages of its own.
            _ if free == 0 => Some(1),
            _ => (pages >= free).then(|| 1 + pages.min(free.next_multiple_of(READ_PAGES))),
        }
    }

    /// The most pages that an object takes on its way. What is not to be kept is freed as it is sent.
    #[inline(always)]
    fn pages_in_transit(&self, size: u64, source: Source) -> u64 {
        let pages = size.div_ceil(PAGE_SIZE);
        match source {
            Source::Disk => pages * u64::from(self.admission.wants(size, source, true)),
            Source::Network if size <= self.admission.largest => pages,
            _ => pages.min(READ_PAGES),
        }
    }

    #[inline(always)]
    pub(super) fn note_idle(&mut self, key: u32, now: &Moment) {
        if self.idle.len() == MAX_IDLE {
            self.idle.pop_front();
        }
        self.idle.push_back(Idle { key, since_ms: now.end_ms });
    }

    /// An object whose request ended while this one's transfer had memory over its limit.
    #[inline(always)]
    pub(super) fn crowded_out(&mut self, size: u64, source: Source, now: &Moment) -> Option<u32> {
        let pages = self.pages_in_transit(size, source);
        let excess = pages.checked_sub(self.free_pages).filter(|&excess| excess > 0)?;
        let transfer_ms = if source == Source::Disk { 0.0 } else { now.transfer_ms };
        let over_ms =
            HANDLING_MS.saturating_add((transfer_ms * excess as f32 / pages as f32).round() as u64);
        let from_ms = now.start_ms.max(now.end_ms.saturating_sub(over_ms));
        self.idle.back().filter(|idle| idle.since_ms > from_ms)?;
        self.idle.pop_back().map(|idle| idle.key)
    }

    #[inline(always)]
    pub(super) fn has_free(&self, pages: u64) -> bool {
        self.free_pages >= pages
    }

    pub(super) fn lacks_room_for(&self, copy: &Stored) -> bool {
        copy.size <= self.admission.largest && !self.has_free(copy.units(PAGE_SIZE) + 1)
    }

    /// Takes the pages for an object that has been sent, if it is to stay.
    #[inline(always)]
    pub(super) fn try_occupy(&mut self, copy: &Stored, source: Source, is_on_disk: bool) -> bool {
        let pages = copy.units(PAGE_SIZE);
        let stays = self.admission.wants(copy.size, source, is_on_disk) && self.has_free(pages);
        if stays {
            self.free_pages -= pages;
        }
        stays
    }

    #[inline(always)]
    pub(super) fn vacate(&mut self, copy: &Stored) {
        self.free_pages += copy.units(PAGE_SIZE);
    }
}
