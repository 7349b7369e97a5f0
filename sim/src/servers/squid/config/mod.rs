//! The settings of a Squid that decide what it caches.

mod cache_dir;
mod caveats;
mod change;
mod patch;
mod read;
mod rules;
mod settings;
mod values;
mod version;
mod workers;
mod write;

pub(crate) use cache_dir::{CacheDir, Storage};
pub(crate) use rules::{Reloads, UrlRules};
pub(crate) use settings::{DirChoice, MemoryMode};
pub(crate) use version::Version;

use std::sync::Arc;

use cuttle_tracetool::squid_conf::Warning;
use serde::Serialize;

use super::{MEGABYTE, Removal, Replacement};
use read::Source;
use rules::RuleSet;

/// What a squid.conf says about caching. The default is Squid's own: 256 MB of memory and no disk.
///
/// Fields are named after their directives, and sizes are in bytes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Config {
    /// The size of the memory cache.
    pub cache_mem: u64,
    /// The policy of the memory cache.
    pub memory_replacement_policy: Replacement,
    /// The same with its spec, unless a caller has since set that field to another.
    memory_removal: Removal,
    /// The percentage of each `cache_dir` that the purge brings it down to.
    pub cache_swap_low: u8,
    /// The percentage that sets the purge's pace.
    pub cache_swap_high: u8,
    /// The smallest body that is stored.
    pub minimum_object_size: u64,
    /// The largest object in a `cache_dir` without a `max-size` of its own.
    pub maximum_object_size: u64,
    /// The largest object in memory.
    pub maximum_object_size_in_memory: u64,
    /// The block size of the file system under the `cache_dir`s. It is no directive.
    pub block_size: u64,
    pub(crate) memory_cache_mode: MemoryMode,
    pub(crate) store_dir_select_algorithm: DirChoice,
    /// The policy that a further `cache_dir` would get.
    pub(crate) cache_replacement_policy: Removal,
    pub(crate) dirs: Vec<CacheDir>,
    pub(crate) workers: u32,
    memory_cache_shared: Option<bool>,
    pub(crate) collapsed_forwarding: bool,
    reload_into_ims: bool,
    refresh_all_ims: bool,
    /// In seconds.
    pub(crate) negative_ttl: u64,
    /// `None` finishes every download that its client leaves.
    pub(crate) quick_abort_min: Option<u64>,
    pub(crate) quick_abort_max: u64,
    pub(crate) quick_abort_pct: u8,
    #[serde(serialize_with = "serialize_shared")]
    rule_set: Arc<RuleSet>,
    pub(crate) version: Version,
    /// `None` for the default.
    #[serde(skip)]
    pub(super) source: Option<Arc<Source>>,
    logs_reply_headers: bool,
    /// `configuration_includes_quoted_values`, at the end of the file.
    reads_quotes: bool,
    /// Whether the file has several workers in one folder, which the written lines mend.
    pub(crate) has_shared_folder: bool,
    /// The settings that differ between workers.
    pub(crate) uneven: Vec<&'static str>,
    /// What the model lacks of a line, and what Squid takes otherwise than it looks.
    #[serde(skip)]
    warnings: Vec<Warning>,
    /// The same of the file as a whole.
    #[serde(skip)]
    notes: Vec<String>,
}

fn serialize_shared<S: serde::Serializer>(set: &Arc<RuleSet>, to: S) -> Result<S::Ok, S::Error> {
    RuleSet::serialize(set, to)
}

impl Default for Config {
    fn default() -> Self {
        Self {
            cache_mem: 256 * MEGABYTE,
            memory_replacement_policy: Replacement::Lru,
            memory_removal: Removal::Lru,
            cache_swap_low: 90,
            cache_swap_high: 95,
            minimum_object_size: 0,
            maximum_object_size: 4 * MEGABYTE,
            maximum_object_size_in_memory: 512 << 10,
            block_size: 4096,
            memory_cache_mode: MemoryMode::Always,
            store_dir_select_algorithm: DirChoice::LeastLoad,
            cache_replacement_policy: Removal::Lru,
            dirs: Vec::new(),
            workers: 1,
            memory_cache_shared: None,
            collapsed_forwarding: false,
            reload_into_ims: false,
            refresh_all_ims: false,
            negative_ttl: 0,
            quick_abort_min: Some(16 << 10),
            quick_abort_max: 16 << 10,
            quick_abort_pct: 95,
            rule_set: Arc::default(),
            version: Version::default(),
            source: None,
            logs_reply_headers: false,
            reads_quotes: false,
            has_shared_folder: false,
            uneven: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }
}

impl Config {
    /// The size of all `cache_dir`s together.
    pub fn disk_size(&self) -> u64 {
        self.dirs.iter().fold(0, |sum, dir| sum.saturating_add(dir.size))
    }

    /// Whether the memory cache is the shared one.
    pub(crate) fn shares_memory(&self) -> bool {
        self.memory_cache_shared.unwrap_or(self.workers > 1) && self.cache_mem > 0
    }

    /// Whether that hangs on how Squid is started. Only as a daemon does it give a rock store a
    /// process of its own, and then shares memory with it.
    fn may_share_memory(&self) -> bool {
        self.has_rock()
            && self.cache_mem > 0
            && self.workers <= 1
            && self.memory_cache_shared.is_none()
    }

    /// Whether what is once read from rock stays there for good.
    pub(crate) fn pins_rock(&self) -> bool {
        self.shares_rock() && self.version.locks_rock_twice()
    }

    /// Whether several processes use a rock store.
    pub(crate) fn shares_rock(&self) -> bool {
        self.has_rock() && (self.workers > 1 || self.shares_memory())
    }

    pub(crate) fn memory_policy(&self) -> Removal {
        let name = self.memory_replacement_policy;
        if Replacement::from(self.memory_removal) == name {
            self.memory_removal
        } else {
            name.into()
        }
    }

    pub(crate) fn set_memory_policy(&mut self, policy: Removal) {
        (self.memory_replacement_policy, self.memory_removal) = (policy.into(), policy);
    }

    fn has_rock(&self) -> bool {
        self.dirs.iter().any(|dir| dir.storage == Storage::Rock)
    }

    /// Whether any rule may keep a reply out of the cache.
    pub(crate) fn limits_access(&self) -> bool {
        self.rule_set.rules.limit_access()
    }

    /// The policy of each `cache_dir`, or else that of memory. Rock has none.
    pub(crate) fn policies(&self) -> Vec<Option<Removal>> {
        let of_dir = |dir: &CacheDir| (dir.storage != Storage::Rock).then_some(dir.policy);
        match &self.dirs[..] {
            [] => vec![Some(self.memory_policy())],
            dirs => dirs.iter().map(of_dir).collect(),
        }
    }

    /// Shares `total` bytes among the `cache_dir`s in their proportions, and adds one if need be.
    pub(crate) fn set_disk_size(&mut self, total: u64) {
        if total == 0 {
            self.dirs.clear();
        } else if self.dirs.is_empty() {
            let storage = if self.workers > 1 { Storage::Rock } else { Storage::Ufs };
            self.dirs.push(CacheDir::usual(storage, total, self.cache_replacement_policy));
        }
        let (mut old_rest, mut new_rest) = (self.disk_size(), total);
        for dir in &mut self.dirs {
            let share = u128::from(new_rest) * u128::from(dir.size) / u128::from(old_rest.max(1));
            old_rest = old_rest.saturating_sub(dir.size);
            dir.size = share.min(new_rest.into()) as u64;
            new_rest -= dir.size;
        }
    }
}
