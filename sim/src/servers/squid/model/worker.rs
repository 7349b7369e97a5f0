//! What one worker has to itself: its index of objects, over its memory and its ufs stores.

use cuttle_core::store::Slot;

use super::clock::Moment;
use super::cuttle_order::Variants;
use super::disk::{Dir, Disks};
use super::memory::{Memory, Source};
use super::order::{Order, Usage};
use super::stored::Stored;
use crate::replay::dense::filled;

/// The slot of a copy that does not exist. An `Option` would make entries larger.
const NO_COPY: Slot = Slot::MAX;

/// What a worker knows of one key. The two tiers overlap, so it may have a copy in each.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub copy: Stored,
    last_use: u32,
    /// As wide as Squid's count, which wraps.
    uses: u16,
    dir: u8,
    pub rule_number: u8,
    disk_slot: Slot,
    memory_slot: Slot,
}

impl Entry {
    const ABSENT: Self = Self {
        copy: Stored {
            size: 0,
            ready_ms: 0,
            stale_from: 0,
            version: 0,
            is_of_no_use: false,
            weight_log2: 0,
        },
        last_use: 0,
        uses: 0,
        dir: 0,
        rule_number: 0,
        disk_slot: NO_COPY,
        memory_slot: NO_COPY,
    };

    fn is_on_disk(&self) -> bool {
        self.disk_slot != NO_COPY
    }

    pub fn is_in_memory(&self) -> bool {
        self.memory_slot != NO_COPY
    }

    pub fn is_held(&self) -> bool {
        self.is_on_disk() || self.is_in_memory()
    }

    fn usage(&self, id: u32, now: u32) -> Usage {
        let size_on_disk = if self.is_on_disk() { self.copy.size.max(1) } else { 1 };
        Usage {
            id,
            uses: self.uses,
            size: self.copy.size,
            is_of_no_use: self.copy.is_of_no_use && self.uses <= 1,
            size_on_disk,
            last_use: self.last_use,
            now,
        }
    }
}

pub(super) struct Worker {
    pub entries: Vec<Entry>,
    /// `None` where memory is shared.
    memory: Option<Memory>,
    pub disks: Disks,
    pub evictions: u64,
    /// Whether what leaves memory may still be in a rock store.
    has_rock: bool,
    variants: Variants,
}

impl Worker {
    pub const BYTES_PER_ENTRY: u64 = (size_of::<Entry>() + 2 * Order::BYTES_PER_OBJECT) as u64;

    pub fn new(keys: usize, memory: Option<Memory>, disks: Disks) -> Self {
        let has_rock = disks.dirs.iter().any(|dir| dir.rock.is_some());
        Self {
            entries: filled(Entry::ABSENT, keys),
            memory,
            disks,
            evictions: 0,
            has_rock,
            variants: Variants::default(),
        }
    }

    #[inline(always)]
    pub fn prefetch_node(&self, key: u32) {
        let entry = &self.entries[key as usize];
        if entry.is_on_disk() {
            self.disks.dirs[usize::from(entry.dir)].order.prefetch(entry.disk_slot);
        }
    }

    /// Starts the entry of a key that has no copy here, with one on the disk `dir` if given.
    #[inline(always)]
    pub fn open(&mut self, key: u32, copy: Stored, uses: u16, dir: Option<usize>, at: &Moment) {
        let now = at.second;
        let entry = &mut self.entries[key as usize];
        (entry.copy, entry.uses, entry.last_use) = (copy, uses, now);
        if let Some(index) = dir {
            let dir = &mut self.disks.dirs[index];
            dir.occupy(&copy, at.end_ms);
            let usage = Usage { size_on_disk: copy.size.max(1), ..entry.usage(key, now) };
            (entry.dir, entry.disk_slot) = (index as u8, dir.order.insert(usage));
        }
    }

    /// Notes that a key which has just been opened is a variant under `marker`.
    pub fn note_variant(&mut self, key: u32, marker: u32) {
        let entry = &self.entries[key as usize];
        if entry.is_on_disk()
            && matches!(self.disks.dirs[usize::from(entry.dir)].order, Order::Cuttle(_))
        {
            self.variants.add(key, marker);
        }
    }

    fn doom_marker(&mut self, marker: u32) {
        let on_disk = self.disks.dirs.iter_mut().map(|dir| &mut dir.order);
        for order in on_disk.chain(self.memory.iter_mut().map(|memory| &mut memory.order)) {
            if let Order::Cuttle(order) = order {
                order.doom(marker);
            }
        }
    }

    /// Serves a request from a key's entry.
    #[inline(always)]
    pub fn read(&mut self, key: u32, now: &Moment) {
        let entry = &mut self.entries[key as usize];
        (entry.uses, entry.last_use) = (entry.uses.wrapping_add(1), now.second);
        match &mut self.memory {
            Some(memory) if entry.is_in_memory() => {
                memory.order.renew(entry.memory_slot, entry.usage(key, now.second));
                memory.note_idle(key, now);
            }
            _ => self.offer_to_memory(key, Source::Disk, true, now),
        }
        self.tell_disk(Order::renew, key, now.second);
    }

    #[inline(always)]
    pub fn tell_disk(&mut self, event: impl Fn(&mut Order, Slot, Usage), key: u32, now: u32) {
        let entry = &self.entries[key as usize];
        if entry.is_on_disk() {
            let dir = &mut self.disks.dirs[usize::from(entry.dir)];
            event(&mut dir.order, entry.disk_slot, entry.usage(key, now));
        }
    }

    #[inline(always)]
    pub fn offer_to_memory(&mut self, key: u32, source: Source, is_on_disk: bool, now: &Moment) {
        let size = self.entries[key as usize].copy.size;
        self.carry(size, source, now);
        let entry = &mut self.entries[key as usize];
        if let Some(memory) = &mut self.memory
            && memory.try_occupy(&entry.copy, source, is_on_disk)
        {
            entry.memory_slot = memory.order.insert(entry.usage(key, now.second));
            memory.note_idle(key, now);
        }
    }

    /// Lets an object pass through memory, which drives others out while there is too little.
    #[inline(always)]
    pub fn carry(&mut self, size: u64, source: Source, now: &Moment) {
        let Some(memory) = &mut self.memory else { return };
        if let Some(pages) = memory.start_purge(size, source, now.second) {
            while let Some(memory) = self.memory.as_mut().filter(|memory| !memory.has_free(pages))
                && let Some(key) = memory.order.evict()
            {
                self.leave_memory(key);
                // Squid lets go of a victim as it does after a request, which renews its key on disk.
                self.tell_disk(Order::let_go, key, now.second);
            }
        }
        while let Some(memory) = &mut self.memory
            && let Some(key) = memory.crowded_out(size, source, now)
        {
            let entry = &self.entries[key as usize];
            if entry.is_in_memory() {
                memory.order.remove(entry.memory_slot);
                self.leave_memory(key);
            }
        }
    }

    /// Evicts from memory until `copy` fits, at once and whatever the second.
    pub fn make_room_in_memory(&mut self, copy: &Stored) {
        while let Some(memory) = self.memory.as_mut().filter(|memory| memory.lacks_room_for(copy))
            && let Some(key) = memory.order.evict()
        {
            self.leave_memory(key);
        }
    }

    fn leave_memory(&mut self, key: u32) {
        let entry = &mut self.entries[key as usize];
        entry.memory_slot = NO_COPY;
        self.memory.iter_mut().for_each(|memory| memory.vacate(&entry.copy));
        self.evictions +=
            u64::from(!entry.is_on_disk() && !self.has_rock) << entry.copy.weight_log2;
    }

    /// Runs the purge `ticks` times, or until it has nothing left to do. `on_victim` gets each.
    pub fn purge_disks(&mut self, ticks: u64, mut on_victim: impl FnMut(u32)) {
        for _ in 0..ticks {
            let before = self.evictions;
            for index in 0..self.disks.dirs.len() {
                for _ in 0..self.disks.dirs[index].purge_quota() {
                    let dir: &mut Dir = &mut self.disks.dirs[index];
                    let Some(key) = dir.wants_purge().then(|| dir.order.evict()).flatten() else {
                        break;
                    };
                    let entry = &mut self.entries[key as usize];
                    entry.disk_slot = NO_COPY;
                    dir.vacate(&entry.copy);
                    self.evictions += 1 << entry.copy.weight_log2;
                    if let Some(marker) = self.variants.remove(key) {
                        self.doom_marker(marker);
                    }
                    self.forget(key);
                    on_victim(key);
                }
            }
            if self.evictions == before {
                break;
            }
        }
    }

    /// Destroys whatever copies a key has here.
    #[inline]
    pub fn forget(&mut self, key: u32) {
        let entry = &mut self.entries[key as usize];
        if entry.is_on_disk() {
            let dir = &mut self.disks.dirs[usize::from(entry.dir)];
            dir.order.remove(entry.disk_slot);
            self.variants.remove(key);
            dir.vacate(&entry.copy);
        }
        if let Some(memory) = self.memory.as_mut().filter(|_| entry.is_in_memory()) {
            memory.order.remove(entry.memory_slot);
            memory.vacate(&entry.copy);
        }
        (entry.disk_slot, entry.memory_slot) = (NO_COPY, NO_COPY);
    }
}
