//! One Squid at work: its index of objects, over its memory and its disks.

mod clock;
mod disk;
mod memory;
mod order;

use cuttle_core::store::Slot;
use cuttle_tracetool::trace::{Request, Summary};

use super::Config;
use crate::Row;
use crate::replay::dense::{LOOKAHEAD, filled, prefetch};
use crate::replay::layout::{Validity, Versions};
use crate::replay::{Batch, Model, Served};
use clock::Clock;
use disk::Disks;
use memory::{Memory, Source};
use order::{Order, Usage};

/// The slot of a copy that does not exist. An `Option` would make entries half as large again.
const NO_COPY: Slot = Slot::MAX;
/// A smallest reply that is longer than this says nothing about headers.
const MAX_HEADER_SIZE: u64 = 512;

/// What Squid knows of one object. The two tiers overlap, so it may have a copy in each.
#[derive(Clone, Copy)]
struct Entry {
    size: u64,
    last_use: u32,
    /// As wide as Squid's count, which wraps.
    uses: u16,
    dir: u8,
    disk_slot: Slot,
    memory_slot: Slot,
}

impl Entry {
    const ABSENT: Self =
        Self { size: 0, last_use: 0, uses: 0, dir: 0, disk_slot: NO_COPY, memory_slot: NO_COPY };

    fn is_on_disk(&self) -> bool {
        self.disk_slot != NO_COPY
    }

    fn is_in_memory(&self) -> bool {
        self.memory_slot != NO_COPY
    }

    fn is_held(&self) -> bool {
        self.is_on_disk() || self.is_in_memory()
    }

    fn usage(&self, id: u32, now: u32) -> Usage {
        let size_on_disk = if self.is_on_disk() { self.size.max(1) } else { 1 };
        Usage { id, uses: self.uses, size_on_disk, last_use: self.last_use, now }
    }
}

pub(super) struct Squid {
    entries: Vec<Entry>,
    memory: Memory,
    disks: Disks,
    minimum_object_size: u64,
    /// Logged sizes include headers, and the minimum does not. They are taken to be as long as the
    /// smallest reply so far.
    header_size: u64,
    versions: Option<Versions>,
    /// Set by the first request.
    clock: Option<Clock>,
    evictions: u64,
}

impl Squid {
    pub(super) const BYTES_PER_OBJECT: u64 =
        (size_of::<Entry>() + 2 * Order::BYTES_PER_OBJECT) as u64;

    pub(super) fn new(config: &Config, trace: &Summary, versions: Option<Versions>) -> Self {
        Self {
            entries: filled(Entry::ABSENT, trace.objects as usize),
            memory: Memory::new(config),
            disks: Disks::new(config),
            minimum_object_size: config.minimum_object_size,
            header_size: MAX_HEADER_SIZE,
            versions,
            clock: None,
            evictions: 0,
        }
    }

    #[inline(always)]
    fn serve(&mut self, request: &Request) -> Served {
        let clock = self.clock.get_or_insert_with(|| Clock::starting_at(request.time_ms));
        let (ticks, now) = (clock.advance(request.time_ms), clock.second());
        if ticks > 0 {
            self.purge_disks(ticks);
        }
        let is_held = self.entries[request.id as usize].is_held();
        let validity = match &mut self.versions {
            Some(versions) => versions.consult(request, is_held),
            None if request.changed => Validity::Replaced,
            None => Validity::Current,
        };
        if is_held && validity != Validity::Replaced {
            return self.hit(request.id, now) | validity.flag();
        }
        if is_held {
            self.forget(request.id);
        }
        self.miss(request.id, request.size, now)
    }

    #[inline(always)]
    fn hit(&mut self, id: u32, now: u32) -> Served {
        let entry = &mut self.entries[id as usize];
        (entry.uses, entry.last_use) = (entry.uses.wrapping_add(1), now);
        let entry = *entry;
        let served = if entry.is_in_memory() {
            self.memory.order.renew(entry.memory_slot, entry.usage(id, now));
            Served::HIT | Served::MEMORY
        } else {
            self.offer_to_memory(id, Source::Disk, now);
            Served::HIT
        };
        self.renew_on_disk(id, now);
        served
    }

    #[inline(always)]
    fn miss(&mut self, id: u32, size: u64, now: u32) -> Served {
        self.header_size = self.header_size.min(size);
        if size - self.header_size < self.minimum_object_size {
            return Served::REFUSED;
        }
        let mut entry = Entry { size, last_use: now, uses: 1, ..Entry::ABSENT };
        if let Some(index) = self.disks.choose(size) {
            let dir = &mut self.disks.dirs[index];
            dir.occupy(size);
            let usage = Usage { size_on_disk: size.max(1), ..entry.usage(id, now) };
            (entry.dir, entry.disk_slot) = (index as u8, dir.order.insert(usage));
        }
        self.entries[id as usize] = entry;
        self.offer_to_memory(id, Source::Network, now);
        if self.entries[id as usize].is_held() { Served::empty() } else { Served::REFUSED }
    }

    #[inline(always)]
    fn renew_on_disk(&mut self, id: u32, now: u32) {
        let entry = &self.entries[id as usize];
        if entry.is_on_disk() {
            let dir = &mut self.disks.dirs[usize::from(entry.dir)];
            dir.order.renew(entry.disk_slot, entry.usage(id, now));
        }
    }

    #[inline(always)]
    fn offer_to_memory(&mut self, id: u32, source: Source, now: u32) {
        let size = self.entries[id as usize].size;
        if let Some(pages) = self.memory.start_purge(size, source, now) {
            self.purge_memory(pages, now);
        }
        let entry = &mut self.entries[id as usize];
        if self.memory.try_occupy(size, source, entry.is_on_disk()) {
            entry.memory_slot = self.memory.order.insert(entry.usage(id, now));
        }
    }

    fn purge_memory(&mut self, pages: u64, now: u32) {
        while !self.memory.has_free(pages)
            && let Some(id) = self.memory.order.evict()
        {
            let entry = &mut self.entries[id as usize];
            entry.memory_slot = NO_COPY;
            self.memory.vacate(entry.size);
            self.evictions += u64::from(!entry.is_on_disk());
            // Squid lets go of a victim as it does after a request, which renews its key on disk.
            self.renew_on_disk(id, now);
        }
    }

    /// Runs the purge `ticks` times, or until it has nothing left to do.
    fn purge_disks(&mut self, ticks: u64) {
        for _ in 0..ticks {
            let before = self.evictions;
            (0..self.disks.dirs.len()).for_each(|index| self.purge_dir(index));
            if self.evictions == before {
                break;
            }
        }
    }

    fn purge_dir(&mut self, index: usize) {
        for _ in 0..self.disks.dirs[index].purge_quota() {
            let dir = &mut self.disks.dirs[index];
            let Some(id) = dir.wants_purge().then(|| dir.order.evict()).flatten() else { break };
            let entry = &mut self.entries[id as usize];
            entry.disk_slot = NO_COPY;
            dir.vacate(entry.size);
            self.evictions += 1;
            self.forget(id);
        }
    }

    /// Destroys whatever copies an object has.
    #[inline]
    fn forget(&mut self, id: u32) {
        let entry = std::mem::replace(&mut self.entries[id as usize], Entry::ABSENT);
        if entry.is_on_disk() {
            let dir = &mut self.disks.dirs[usize::from(entry.dir)];
            dir.order.remove(entry.disk_slot);
            dir.vacate(entry.size);
        }
        if entry.is_in_memory() {
            self.memory.order.remove(entry.memory_slot);
            self.memory.vacate(entry.size);
        }
    }

    /// Fetches an entry well ahead of its request, and its node on disk once the entry is there.
    #[inline(always)]
    fn prefetch(&self, coming: &[u32]) {
        let Some(&id) = coming.get(LOOKAHEAD) else { return };
        prefetch(&self.entries, id as usize);
        let nearer = &self.entries[coming[LOOKAHEAD / 2] as usize];
        if nearer.is_on_disk() {
            self.disks.dirs[usize::from(nearer.dir)].order.prefetch(nearer.disk_slot);
        }
    }
}

impl Model for Squid {
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]) {
        let ids = batch.ids_onward();
        for (index, (request, served)) in batch.requests().zip(served).enumerate() {
            self.prefetch(&ids[index..]);
            *served = self.serve(&request);
        }
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        let entry = &self.entries[id as usize];
        entry.is_held().then_some(entry.size)
    }

    fn take_counts(&mut self, row: &mut Row) {
        row.evictions = std::mem::take(&mut self.evictions);
    }
}
