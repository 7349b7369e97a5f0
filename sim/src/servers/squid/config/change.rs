//! The changes that advice tries. Each gives a configuration that squid.conf can spell.

use super::read::MAX_CACHE_DIRS;
use super::{CacheDir, Config, Storage};
use crate::servers::squid::{MEGABYTE, Removal};

/// Squid aborts when a ufs, aufs or diskd store needs more files.
const MAX_FILES: u64 = 1 << 24;
/// The objects that stay are often smaller than the log's mean.
const FILES_PER_PART: u64 = MAX_FILES / 4 * 3;

impl Config {
    /// With about `total` bytes of disk. Each `cache_dir` has whole megabytes, and at least one.
    pub(crate) fn with_disk(&self, total: u64) -> Self {
        let mut config = self.clone();
        config.set_disk_size(total);
        let mut remainder = 0;
        for (at, dir) in config.dirs.iter_mut().enumerate() {
            let share = match self.dirs.get(at).filter(|_| self.workers > 1) {
                // The stores of one line must stay alike, so no remainder is handed on.
                Some(old) => {
                    u128::from(total) * u128::from(old.size) / u128::from(self.disk_size())
                }
                None => u128::from(dir.size + remainder),
            } as u64;
            remainder = share % MEGABYTE;
            dir.size = (share - remainder).max(MEGABYTE);
        }
        config
    }

    /// With `policy` in every `cache_dir` that has one, or else in memory.
    pub(crate) fn with_policy(&self, policy: Removal) -> Self {
        let mut config = self.clone();
        if self.dirs.is_empty() && !self.uneven.contains(&"memory_replacement_policy") {
            config.set_memory_policy(policy);
        }
        config.dirs.iter_mut().for_each(|dir| dir.set_policy(policy));
        config
    }

    /// The setting that bounds the largest object that can be stored.
    pub(crate) fn object_limit(&self) -> ObjectLimit {
        let writable = || self.dirs.iter().filter(|dir| !dir.no_store);
        let own_limits: Option<Vec<u64>> = writable().map(|dir| dir.max_size).collect();
        match own_limits.map(|limits| limits.into_iter().max()) {
            None => ObjectLimit { name: GENERAL, bytes: self.maximum_object_size },
            Some(Some(bytes)) => ObjectLimit { name: OF_DIR, bytes },
            Some(None) => {
                ObjectLimit { name: IN_MEMORY, bytes: self.maximum_object_size_in_memory }
            }
        }
    }

    /// With `bytes` for the [`object_limit`](Self::object_limit).
    pub(crate) fn with_object_limit(&self, bytes: u64) -> Self {
        let (mut config, old) = (self.clone(), self.object_limit());
        match old.name {
            name if self.uneven.contains(&name) => {}
            GENERAL => config.maximum_object_size = bytes,
            IN_MEMORY => config.maximum_object_size_in_memory = bytes,
            _ => (config.dirs.iter_mut().filter(|dir| dir.max_size == Some(old.bytes)))
                .for_each(|dir| dir.set_max_size(bytes)),
        }
        config
    }

    pub(crate) fn rock_dirs(&self) -> impl Iterator<Item = &CacheDir> {
        self.dirs.iter().filter(|dir| dir.storage == Storage::Rock)
    }

    pub(crate) fn with_slot_size(&self, bytes: u64) -> Self {
        let mut config = self.clone();
        let differs = |dir: &&mut CacheDir| dir.slot_size.is_some_and(|slot| slot != bytes);
        config.dirs.iter_mut().filter(differs).for_each(|dir| dir.set_slot_size(bytes));
        config
    }

    /// With aufs in the place of rock, which only a single worker can do without.
    pub(crate) fn without_rock(&self) -> Self {
        let mut config = self.clone();
        if self.workers == 1 {
            let policy = self.policies().into_iter().flatten().next();
            let is_rock = |dir: &&mut CacheDir| dir.storage == Storage::Rock;
            config.dirs.iter_mut().filter(is_rock).for_each(|dir| dir.make_aufs(policy));
        }
        config
    }

    /// How many folders `dir` needs if its objects have this mean size.
    pub(crate) fn folders_needed(&self, dir: &CacheDir, mean_size: u64) -> u64 {
        let mean_size = mean_size.min(dir.max_size.unwrap_or(self.maximum_object_size));
        let mean_size = mean_size.max(dir.min_size.unwrap_or(1)).max(1);
        let files = dir.size / mean_size.next_multiple_of(self.block_size.max(1));
        let fits = dir.storage == Storage::Rock || files <= MAX_FILES;
        if fits { 1 } else { files.div_ceil(FILES_PER_PART) }
    }

    /// With each `cache_dir` that would hold too many files split into several.
    pub(crate) fn with_split_dirs(&self, mean_size: u64) -> Self {
        let parts_of = |dir: &CacheDir| {
            let count = self.folders_needed(dir, mean_size);
            let part = |number: u64| {
                let size = (dir.size / MEGABYTE + count - number) / count * MEGABYTE;
                let mut part = CacheDir { size, ..dir.clone() };
                if number > 1 {
                    part.move_into(&format!("part{number}"));
                }
                part
            };
            (1..=count.min(MAX_CACHE_DIRS as u64 + 1)).map(part).collect::<Vec<_>>()
        };
        let dirs: Vec<_> = self.dirs.iter().flat_map(parts_of).collect();
        let of_one_worker = dirs.iter().filter(|dir| dir.worker.is_none_or(|worker| worker == 1));
        let is_allowed = of_one_worker.count() <= MAX_CACHE_DIRS;
        if is_allowed { Self { dirs, ..self.clone() } } else { self.clone() }
    }
}

const GENERAL: &str = "maximum_object_size";
const IN_MEMORY: &str = "maximum_object_size_in_memory";
const OF_DIR: &str = "max-size";

/// A limit on the size of objects, and the directive or option that sets it.
#[derive(Clone, Copy)]
pub(crate) struct ObjectLimit {
    pub name: &'static str,
    pub bytes: u64,
}
