//! The space in each `cache_dir`, and which of them a new object goes to.

use std::ops::RangeInclusive;

use super::cuttle_order::Space;
use super::order::Order;
use super::stored::Stored;
use crate::servers::squid::Config;
use crate::servers::squid::config::{CacheDir, DirChoice, Storage};

/// Sizes above this are as good as endless, and sums below it cannot overflow.
const ENDLESS: u64 = 1 << 56;
/// The victims that a purge may take at the low mark, and how many more at the high mark.
const PURGE_BASE: f64 = 20.0;
const PURGE_SLOPE: f64 = 300.0;

const NEVER: u64 = u64::MAX;

/// When a `cache_dir` was above 100 %. Squid admits an object as it begins to arrive and counts it
/// when it is done, but a log has it only then.
struct Overflow {
    since_ms: u64,
    last_purge_ms: u64,
    /// The start of the overflow that the last purge found.
    before_purge_ms: u64,
}

pub(super) struct Dir {
    pub order: Order,
    /// Its number among the rock stores, which keep their objects themselves.
    pub rock: Option<usize>,
    used: u64,
    capacity: u64,
    overflow: Overflow,
    low_mark: u64,
    high_mark: u64,
    block_size: u64,
    object_sizes: RangeInclusive<u64>,
    no_store: bool,
    /// Plain ufs and rock always report a full load. The others report their queue, taken to be empty.
    is_loaded: bool,
}

impl Dir {
    fn new(dir: &CacheDir, rock: Option<usize>, config: &Config, keys: usize) -> Self {
        let capacity = dir.size.min(ENDLESS);
        let low_mark = capacity * u64::from(config.cache_swap_low) / 100;
        let block_size = config.block_size.clamp(1, ENDLESS);
        Self {
            order: Order::new(dir.policy, Space { keys, bytes: low_mark, unit: block_size }),
            rock,
            used: 0,
            capacity,
            overflow: Overflow { since_ms: NEVER, last_purge_ms: 0, before_purge_ms: NEVER },
            low_mark,
            high_mark: capacity * u64::from(config.cache_swap_high) / 100,
            block_size,
            object_sizes: dir.object_sizes(config.minimum_object_size, config.maximum_object_size),
            no_store: dir.no_store,
            is_loaded: matches!(dir.storage, Storage::Ufs | Storage::Rock),
        }
    }

    /// Storing never evicts, and the last objects let in may take use past 100 %.
    #[inline(always)]
    fn takes(&self, size: u64, begun_ms: u64) -> bool {
        let Overflow { since_ms, last_purge_ms, before_purge_ms } = self.overflow;
        let was_full = if begun_ms < last_purge_ms {
            begun_ms >= before_purge_ms
        } else {
            self.used > self.capacity && begun_ms >= since_ms
        };
        !was_full && self.object_sizes.contains(&size) && !self.no_store
    }

    #[inline(always)]
    pub(super) fn occupy(&mut self, copy: &Stored, now_ms: u64) {
        self.used += self.space_of(copy);
        if self.used > self.capacity {
            self.overflow.since_ms = self.overflow.since_ms.min(now_ms);
        }
    }

    pub(super) fn note_purge(&mut self, at_ms: u64) {
        let Overflow { since_ms, .. } = self.overflow;
        self.overflow = Overflow {
            since_ms: if self.used > self.capacity { since_ms } else { NEVER },
            last_purge_ms: at_ms,
            before_purge_ms: since_ms,
        };
    }

    #[inline(always)]
    fn space_of(&self, copy: &Stored) -> u64 {
        copy.units(self.block_size).saturating_mul(self.block_size).min(ENDLESS)
    }

    fn free_bytes(&self) -> u64 {
        self.capacity.saturating_sub(self.used)
    }

    #[inline(always)]
    pub(super) fn vacate(&mut self, copy: &Stored) {
        self.used -= self.space_of(copy);
    }

    #[inline(always)]
    pub(super) fn wants_purge(&self) -> bool {
        self.used >= self.low_mark && self.rock.is_none()
    }

    /// The most objects that a purge may evict now. The high mark only sets this pace.
    pub(super) fn purge_quota(&self) -> u64 {
        let urgency = match self.high_mark.saturating_sub(self.low_mark) {
            0 => 1.0,
            gap => self.used.saturating_sub(self.low_mark) as f64 / gap as f64,
        };
        (urgency * PURGE_SLOPE + PURGE_BASE) as u64
    }

    /// Whether least-load prefers this one to `rival`, which comes before it in squid.conf.
    fn displaces(&self, rival: &Self) -> bool {
        if self.is_loaded != rival.is_loaded {
            return rival.is_loaded;
        }
        self.object_sizes.end() <= rival.object_sizes.end()
            && self.free_bytes() >= rival.free_bytes()
    }
}

pub(super) struct Disks {
    pub dirs: Vec<Dir>,
    choice: DirChoice,
    /// Where round-robin last began to look.
    turn: usize,
}

impl Disks {
    /// Those that this worker uses.
    pub(super) fn new(config: &Config, worker: u32, keys: usize) -> Self {
        let (mut dirs, mut rocks) = (Vec::new(), 0..);
        for dir in &config.dirs {
            let rock = if dir.storage == Storage::Rock { rocks.next() } else { None };
            if dir.worker.is_none_or(|only| only == worker) {
                dirs.push(Dir::new(dir, rock, config, keys));
            }
        }
        Self { dirs, choice: config.store_dir_select_algorithm, turn: 0 }
    }

    /// The index of the `cache_dir` for a new object, if any takes it.
    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        size: u64,
        begun_ms: u64,
        free_in_rock: impl Fn(usize) -> u64,
    ) -> Option<usize> {
        for dir in &mut self.dirs {
            dir.rock.inspect(|&rock| dir.used = dir.capacity.saturating_sub(free_in_rock(rock)));
        }
        let (dirs, count) = (&self.dirs, self.dirs.len());
        let takes = |index: &usize| dirs[*index].takes(size, begun_ms);
        match self.choice {
            DirChoice::LeastLoad => (0..count)
                .filter(takes)
                .reduce(|best, next| if dirs[next].displaces(&dirs[best]) { next } else { best }),
            DirChoice::RoundRobin => {
                self.turn = (self.turn + 1).checked_rem(count)?;
                (self.turn..count).chain(0..self.turn).find(takes)
            }
        }
    }
}
