//! All places where a copy can be: each worker's own, and those that the workers share.

use std::cell::Cell;

use super::anchors::Anchors;
use super::clock::Moment;
use super::disk::{Dir, Disks};
use super::memory::{Admission, Memory, Source};
use super::order::Order;
use super::stored::Stored;
use super::worker::Worker;
use crate::replay::dense::{LOOKAHEAD, prefetch};
use crate::servers::key::EntryId;
use crate::servers::random::CounterRng;
use crate::servers::scenario::Scenario;
use crate::servers::squid::Config;
use crate::servers::squid::config::{CacheDir, Storage};

const SHARED_PAGE_SIZE: u64 = 32 << 10;
/// What rock spends on the head of its file, of each slot, and of each object with a short URL.
const ROCK_FILE_HEADER: u64 = 16 << 10;
const ROCK_SLOT_HEADER: u64 = 40;
const ROCK_METADATA: u64 = 64;

/// A copy that a lookup finds.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub copy: Stored,
    pub in_memory: bool,
}

pub(in crate::servers::squid) struct Stores {
    /// Only one where the workers have nothing to themselves.
    workers: Vec<Worker>,
    /// The worker that has the request at hand.
    at: usize,
    requests: u64,
    /// The keys prefetched last, whose entries have arrived by the time that they are replaced.
    coming: [Cell<u32>; LOOKAHEAD / 2],
    prefetches: Cell<usize>,
    dealing: CounterRng,
    rocks: Vec<Anchors>,
    pins_rock: bool,
    shared_memory: Option<SharedMemory>,
}

struct SharedMemory {
    anchors: Anchors,
    admission: Admission,
}

/// The largest object that any store takes.
pub(in crate::servers::squid) fn largest_object(config: &Config) -> u64 {
    let writable = config.dirs.iter().filter(|dir| !dir.no_store);
    let on_disk = writable.map(|dir| *dir.object_sizes(0, config.maximum_object_size).end());
    on_disk.fold(config.maximum_object_size_in_memory.min(config.cache_mem), u64::max)
}

fn worker_count(config: &Config) -> u32 {
    let is_own = |dir: &CacheDir| dir.storage != Storage::Rock || dir.worker.is_some();
    let has_own_memory = !config.shares_memory() && config.cache_mem > 0;
    if has_own_memory || config.dirs.iter().any(is_own) { config.workers.max(1) } else { 1 }
}

fn rocks(config: &Config) -> impl Iterator<Item = &CacheDir> {
    config.dirs.iter().filter(|dir| dir.storage == Storage::Rock)
}

impl Stores {
    pub fn bytes_per_entry(config: &Config) -> u64 {
        let tables = rocks(config).count() as u64 + u64::from(config.shares_memory());
        let workers = u64::from(worker_count(config));
        let on_disk = |dir: &CacheDir| {
            Order::bytes_per_entry(dir.policy) * if dir.worker.is_some() { 1 } else { workers }
        };
        workers * (Worker::BYTES_PER_ENTRY + Order::bytes_per_entry(config.memory_policy()))
            + config.dirs.iter().map(on_disk).sum::<u64>()
            + tables * Anchors::BYTES_PER_ENTRY
    }

    pub(super) fn new(scenario: &Scenario<Config>) -> Self {
        let (config, entries) = (&*scenario.site, scenario.entry_count);
        let table = |number: u64, slots, payload, overhead| {
            let hashes = CounterRng::new(&format!("anchors {number}"));
            Anchors::new(slots, payload, overhead, entries, hashes, config.pins_rock())
        };
        let rock = |(number, dir): (u64, &CacheDir)| {
            let slot_size = dir.slot_size.unwrap_or(0).max(ROCK_SLOT_HEADER + 1);
            let slots = dir.size.saturating_sub(ROCK_FILE_HEADER) / slot_size;
            table(number, slots, slot_size - ROCK_SLOT_HEADER, ROCK_METADATA)
        };
        let is_shared = config.shares_memory();
        let worker = |number| {
            let memory = (!is_shared).then(|| Memory::new(config, entries));
            Worker::new(entries, memory, Disks::new(config, number, entries))
        };
        Self {
            workers: (1..=worker_count(config)).map(worker).collect(),
            pins_rock: config.pins_rock(),
            at: 0,
            requests: 0,
            coming: Default::default(),
            prefetches: Cell::new(0),
            dealing: CounterRng::new("workers"),
            rocks: (1..).zip(rocks(config)).map(rock).collect(),
            shared_memory: is_shared.then(|| SharedMemory {
                anchors: table(0, config.cache_mem / SHARED_PAGE_SIZE, SHARED_PAGE_SIZE, 0),
                admission: Admission::new(config),
            }),
        }
    }

    #[inline(always)]
    pub(super) fn run_purges(&mut self, ticks: u64, last_tick_ms: u64) {
        for worker in (0..self.workers.len()).take_while(|_| ticks > 0) {
            self.purge(worker, ticks);
            self.workers[worker].disks.dirs.iter_mut().for_each(|dir| dir.note_purge(last_tick_ms));
        }
    }

    /// Takes the disks of the worker at hand down to their low marks.
    pub(super) fn purge_at_once(&mut self) {
        if self.workers[self.at].disks.dirs.iter().any(Dir::wants_purge) {
            self.purge(self.at, u64::MAX);
        }
    }

    fn purge(&mut self, worker: usize, ticks: u64) {
        let shared = &mut self.shared_memory;
        let forget = |key| shared.iter_mut().for_each(|memory| memory.anchors.remove(key));
        self.workers[worker].purge_disks(ticks, forget);
    }

    pub(super) fn make_room_in_memory(&mut self, size: u64, weight_log2: u8) {
        self.workers[self.at].make_room_in_memory(&Stored {
            size,
            weight_log2,
            ..Stored::default()
        });
    }

    pub(super) fn has_own_policy(&self) -> bool {
        self.workers[0].disks.dirs.iter().any(|dir| matches!(dir.order, Order::Cuttle(_)))
    }

    /// How many workers have an object after so many requests for it.
    pub(super) fn copies_after(&self, uses: u16) -> u16 {
        let workers = self.workers.len() as f32;
        if uses == 1 || workers == 1.0 {
            return 1;
        }
        (workers * (1.0 - (1.0 - 1.0 / workers).powi(uses.into()))).round() as u16
    }

    /// Picks the worker for one `copy` of an object from before the log. The first goes to the one
    /// that is known to have found it.
    pub(super) fn deal(&mut self, found_at: Option<u64>, key: EntryId, copy: u16) {
        let (workers, draw) = (self.workers.len(), found_at.map_or(!u64::from(key.0), |at| at + 1));
        if workers > 1 {
            self.at =
                (self.dealing.below(workers as u64, draw) as usize + usize::from(copy)) % workers;
        }
    }

    /// Deals the log's next request to a worker.
    #[inline(always)]
    pub(super) fn begin_request(&mut self) {
        self.requests += 1;
        if self.workers.len() > 1 {
            self.at = self.dealing.below(self.workers.len() as u64, self.requests) as usize;
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, EntryId(key): EntryId) {
        let nearer = &self.coming[self.prefetches.get() % (LOOKAHEAD / 2)];
        self.prefetches.update(|count| count.wrapping_add(1));
        self.workers[self.at].prefetch_node(nearer.replace(key));
        prefetch(&self.workers[self.at].entries, key as usize);
        self.rocks.iter().for_each(|rock| rock.prefetch(key));
        self.shared_memory.iter().for_each(|memory| memory.anchors.prefetch(key));
    }

    #[inline(always)]
    pub(super) fn rule_number(&mut self, EntryId(key): EntryId) -> &mut u8 {
        &mut self.workers[self.at].entries[key as usize].rule_number
    }

    /// The rock stores that the worker at hand uses.
    fn own_rocks(&self) -> impl Iterator<Item = &Anchors> {
        self.workers[self.at].disks.dirs.iter().filter_map(|dir| Some(&self.rocks[dir.rock?]))
    }

    #[inline(always)]
    pub(super) fn find(&self, EntryId(key): EntryId) -> Option<Found> {
        if let Some(&copy) = self.shared_memory.as_ref().and_then(|memory| memory.anchors.get(key))
        {
            return Some(Found { copy, in_memory: true });
        }
        let entry = &self.workers[self.at].entries[key as usize];
        if entry.is_held() {
            return Some(Found { copy: entry.copy, in_memory: entry.is_in_memory() });
        }
        if self.rocks.is_empty() {
            return None;
        }
        self.own_rocks()
            .find_map(|rock| rock.get(key))
            .map(|&copy| Found { copy, in_memory: false })
    }

    /// Serves a request from a copy that was found.
    #[inline(always)]
    pub(super) fn read(&mut self, EntryId(key): EntryId, found: Found, now: &Moment) {
        let worker = &mut self.workers[self.at];
        // Nothing is ever copied from a disk to shared memory.
        if !found.in_memory && !worker.entries[key as usize].is_held() {
            worker.open(key, found.copy, 1, None, now);
            self.open_in_rock(key);
        }
        self.workers[self.at].read(key, now);
    }

    pub(super) fn renew_on_disk(&mut self, EntryId(key): EntryId, now: &Moment) {
        self.workers[self.at].tell_disk(Order::renew, key, now.second);
    }

    fn open_in_rock(&mut self, key: u32) {
        if self.pins_rock {
            let rocks = self.workers[self.at].disks.dirs.iter().filter_map(|dir| dir.rock);
            rocks.for_each(|rock| self.rocks[rock].pin(key));
        }
    }

    /// Stores a reply for a key that has no copy but in rock. Tells whether it is held afterwards.
    #[inline(always)]
    pub(super) fn put(
        &mut self,
        EntryId(key): EntryId,
        copy: Stored,
        uses: u16,
        marker: Option<EntryId>,
        now: &Moment,
    ) -> bool {
        // Squid writes nothing while a disk has an entry for the key, however old.
        let is_in_rock = self.own_rocks().any(|rock| rock.get(key).is_some());
        let (disks, rocks) = (&mut self.workers[self.at].disks, &mut self.rocks);
        let choose = || disks.choose(copy.size, now.begun_ms(), |rock| rocks[rock].free_bytes());
        let dir = (!is_in_rock).then(choose).flatten();
        let rock = dir.and_then(|dir| disks.dirs[dir].rock);
        // An object in a worker's own memory keeps its anchor locked.
        let is_locked =
            |key: u32| self.workers.iter().any(|w| w.entries[key as usize].is_in_memory());
        let is_on_disk =
            rock.map_or(dir.is_some(), |rock| rocks[rock].insert(key, copy, is_locked));
        let is_shared = self.shared_memory.as_mut().is_some_and(|memory| {
            marker.is_none()
                && memory.admission.wants(copy.size, Source::Network, is_on_disk)
                && memory.anchors.insert(key, copy, |_| false)
        });
        let worker = &mut self.workers[self.at];
        worker.open(key, copy, uses, dir.filter(|_| rock.is_none()), now);
        marker.inspect(|marker| worker.note_variant(key, marker.0));
        worker.offer_to_memory(key, Source::Network, is_on_disk, now);
        is_on_disk || is_in_rock || is_shared || worker.entries[key as usize].is_in_memory()
    }

    /// Relays a reply that is not stored.
    #[inline(always)]
    pub(super) fn pass(&mut self, size: u64, now: &Moment) {
        self.workers[self.at].carry(size, Source::Relay, now);
    }

    /// Renews the lifetime of a key's copies.
    pub(super) fn refresh(&mut self, EntryId(key): EntryId, stale_from: u32) {
        self.workers[self.at].entries[key as usize].copy.stale_from = stale_from;
        let shared = self.shared_memory.iter_mut().map(|memory| &mut memory.anchors);
        let copies = shared.chain(&mut self.rocks).filter_map(|table| table.get_mut(key));
        copies.for_each(|copy| copy.stale_from = stale_from);
        self.rocks.iter_mut().for_each(|rock| rock.rewrite_headers(key));
    }

    /// Looks a key up, and destroys what is found.
    pub(super) fn supersede(&mut self, key: EntryId) {
        if self.pins_rock && self.find(key).is_some_and(|found| !found.in_memory) {
            self.open_in_rock(key.0);
        }
        self.forget(key);
    }

    /// Destroys the copies of a key that is in the worker's own index. Rock has an index of its own.
    pub(super) fn forget_if_indexed(&mut self, key: EntryId) {
        if self.workers[self.at].entries[key.index()].is_held() {
            self.forget(key);
        }
    }

    /// Destroys the copies of a key that the worker at hand can reach.
    pub(super) fn forget(&mut self, EntryId(key): EntryId) {
        let worker = &mut self.workers[self.at];
        worker.forget(key);
        let rocks = worker.disks.dirs.iter().filter_map(|dir| dir.rock);
        rocks.for_each(|rock| self.rocks[rock].remove(key));
        self.shared_memory.iter_mut().for_each(|memory| memory.anchors.remove(key));
    }

    pub(super) fn take_evictions(&mut self) -> u64 {
        let is_memory_only = self.workers.iter().all(|worker| worker.disks.dirs.is_empty());
        let shared = self.shared_memory.iter_mut().filter(|_| is_memory_only);
        let tables = shared.map(|memory| &mut memory.anchors).chain(&mut self.rocks);
        let own = self.workers.iter_mut().map(|worker| &mut worker.evictions);
        tables.map(|table| &mut table.evictions).chain(own).map(std::mem::take).sum()
    }
}
