//! The settings of a Squid that decide what it caches.

mod cache_dir;
mod read;
mod settings;

pub(crate) use cache_dir::{CacheDir, Storage};
pub(crate) use settings::{DirChoice, MemoryMode, spell_size};

use cuttle_tracetool::trace::{Columns, Summary};

use super::{MEGABYTE, Replacement};
use crate::{Freshness, RefreshRule};

/// What a squid.conf says about caching. The default is Squid's own: 256 MB of memory and no disk.
///
/// Fields are named after their directives, and sizes are in bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The size of the memory cache.
    pub cache_mem: u64,
    /// The policy of the memory cache.
    pub memory_replacement_policy: Replacement,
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
    pub(crate) cache_replacement_policy: Replacement,
    pub(crate) dirs: Vec<CacheDir>,
    pub(crate) is_from_file: bool,
    refresh_patterns: Vec<RefreshRule>,
    logs_reply_headers: bool,
    /// What the model lacks of the file, and what Squid takes otherwise than it reads.
    file_caveats: Vec<String>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            cache_mem: 256 * MEGABYTE,
            memory_replacement_policy: Replacement::Lru,
            cache_swap_low: 90,
            cache_swap_high: 95,
            minimum_object_size: 0,
            maximum_object_size: 4 * MEGABYTE,
            maximum_object_size_in_memory: 512 << 10,
            block_size: 4096,
            memory_cache_mode: MemoryMode::Always,
            store_dir_select_algorithm: DirChoice::LeastLoad,
            cache_replacement_policy: Replacement::Lru,
            dirs: Vec::new(),
            is_from_file: false,
            refresh_patterns: Vec::new(),
            logs_reply_headers: false,
            file_caveats: Vec::new(),
        }
    }
}

impl Config {
    /// The size of all `cache_dir`s together.
    pub fn disk_size(&self) -> u64 {
        self.dirs.iter().fold(0, |sum, dir| sum.saturating_add(dir.size))
    }

    /// Whether a log should be converted with its URLs, so that `refresh_pattern` can match them.
    /// They are of no use unless headers in the log, or a store.log, give the objects' times.
    pub fn needs_urls(&self, has_store_log: bool) -> bool {
        self.matches_urls() && (has_store_log || self.logs_reply_headers)
    }

    /// What a simulation of this trace leaves out, a sentence each.
    pub fn caveats(&self, trace: &Summary) -> Vec<String> {
        let refresh = if !has_object_times(trace) {
            Some(
                "refresh_pattern is left out, so no copy goes stale: the log has no Last-Modified \
                 or expiry times (--store-log adds them)",
            )
        } else {
            (self.matches_urls() && !trace.has_urls).then_some(
                "refresh_pattern lines for particular URLs are left out: the trace has no URLs \
                 (--keep-urls adds them)",
            )
        };
        self.file_caveats.iter().cloned().chain(refresh.map(String::from)).collect()
    }

    /// As much of `refresh_pattern` as the trace has the facts for.
    pub(crate) fn freshness(&self, trace: &Summary) -> Option<Freshness> {
        let usable =
            self.refresh_patterns.iter().filter(|rule| trace.has_urls || !rule.needs_urls());
        has_object_times(trace)
            .then(|| Freshness { rules: usable.cloned().collect(), ..Freshness::default() })
    }

    fn matches_urls(&self) -> bool {
        self.refresh_patterns.first().is_some_and(RefreshRule::needs_urls)
    }

    /// The policy of each `cache_dir`, or else that of memory.
    pub(crate) fn policies(&self) -> Vec<Replacement> {
        match &self.dirs[..] {
            [] => vec![self.memory_replacement_policy],
            dirs => dirs.iter().map(|dir| dir.policy).collect(),
        }
    }

    /// Sets the policy of every `cache_dir`, or else that of memory.
    pub(crate) fn set_policy(&mut self, policy: Replacement) {
        if self.dirs.is_empty() {
            self.memory_replacement_policy = policy;
        }
        self.dirs.iter_mut().for_each(|dir| dir.set_policy(policy));
    }

    /// Shares `total` bytes among the `cache_dir`s in their proportions, and adds one if need be.
    pub(crate) fn set_disk_size(&mut self, total: u64) {
        if total == 0 {
            self.dirs.clear();
        } else if self.dirs.is_empty() {
            self.dirs.push(CacheDir::usual(total, self.cache_replacement_policy));
        }
        let (mut old_rest, mut new_rest) = (self.disk_size(), total);
        for dir in &mut self.dirs {
            let share = u128::from(new_rest) * u128::from(dir.size) / u128::from(old_rest.max(1));
            old_rest = old_rest.saturating_sub(dir.size);
            dir.size = share.min(new_rest.into()) as u64;
            new_rest -= dir.size;
        }
    }

    /// The lines of squid.conf that advice is about, in an order in which they take effect.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines = vec![
            format!("cache_mem {}", spell_size(self.cache_mem)),
            format!("memory_replacement_policy {}", self.memory_replacement_policy),
        ];
        if !self.dirs.is_empty() {
            lines.push(format!("maximum_object_size {}", spell_size(self.maximum_object_size)));
        }
        let mut in_force = None;
        for dir in &self.dirs {
            if dir.storage != Storage::Rock && in_force.replace(dir.policy) != Some(dir.policy) {
                lines.push(format!("cache_replacement_policy {}", dir.policy));
            }
            lines.push(dir.to_string());
        }
        lines
    }
}

fn has_object_times(trace: &Summary) -> bool {
    trace.columns.intersects(Columns::LAST_MODIFIED | Columns::EXPIRES)
}
