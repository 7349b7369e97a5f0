//! The changes that advice tries. Each gives a configuration that squid.conf can spell.

use super::{CacheDir, Config, Storage};
use crate::servers::squid::{MEGABYTE, Removal};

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
            let is_rock = |dir: &&mut CacheDir| dir.storage == Storage::Rock;
            config.dirs.iter_mut().filter(is_rock).for_each(CacheDir::make_aufs);
        }
        config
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
