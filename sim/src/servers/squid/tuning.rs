//! What there is to advise a Squid.

use std::iter::successors;

use cuttle_tracetool::trace::Summary;

use super::{Config, Removal};
use crate::patch::Diff;
use crate::results::Cause;
use crate::servers::site::spell_size;
use crate::servers::tuning::{Extension, Goal, Knob, Setting, Tunable, mean_size};
use crate::{Result, Row};

/// The limits on objects go up from this, four times as large each.
const LEAST_OBJECT_LIMIT: u64 = 64 << 10;
/// Whole pages, up to the most that a rock store's worker and disker can hand each other.
const SLOT_SIZES: [u64; 4] = [4 << 10, 8 << 10, 16 << 10, 32 << 10];

fn stores(config: &Config, _: &Summary) -> Vec<Config> {
    let slots = SLOT_SIZES.iter().map(|&size| config.with_slot_size(size));
    slots.chain([config.without_rock()]).collect()
}

fn policies(config: &Config, _: &Summary) -> Vec<Config> {
    Removal::ALL.map(|policy| config.with_policy(policy)).into()
}

/// Limits up to the first that lets in every object, or every one that there is space for.
fn object_limits(config: &Config, trace: &Summary) -> Vec<Config> {
    let largest = trace.max_size.min(config.disk_size().max(config.cache_mem));
    let limits =
        successors(Some(LEAST_OBJECT_LIMIT), |&limit| (limit < largest).then_some(limit * 4));
    limits.map(|limit| config.with_object_limit(limit)).collect()
}

impl Tunable for Config {
    const KNOBS: &[Knob<Self>] = &[stores, policies, object_limits];

    fn size(&self) -> u64 {
        self.disk_size()
    }

    fn resized(&self, bytes: u64) -> Self {
        self.with_disk(bytes)
    }

    fn unhindered(&self, goal: Goal, trace: &Summary) -> Self {
        let usual = if goal == Goal::Bytes { Removal::Lfuda } else { Removal::Gdsf };
        let config = self.with_policy(usual);
        object_limits(&config, trace).pop().unwrap_or(config)
    }

    fn settings(&self) -> Vec<Setting> {
        let mut settings = vec![
            Setting::text("replacement_policy", self.spell_policies(ToString::to_string, ", ")),
            Setting::size("disk_size", self.disk_size()),
            Setting::size("maximum_object_size", self.maximum_object_size),
            Setting::size("cache_mem", self.cache_mem),
        ];
        let limit = self.object_limit();
        if settings.iter().all(|setting| setting.name != limit.name) {
            settings.push(Setting::size(limit.name, limit.bytes));
        }
        let mut types: Vec<_> = self.dirs.iter().map(|dir| dir.storage.name()).collect();
        types.dedup();
        settings
            .extend((!types.is_empty()).then(|| Setting::text("cache_dir_type", types.join(", "))));
        let slot_size = self.rock_dirs().find_map(|dir| dir.slot_size);
        settings.extend(slot_size.map(|bytes| Setting::size("slot-size", bytes)));
        settings
    }

    fn lines(&self) -> Vec<String> {
        self.lines()
    }

    fn diff(&self, before: &Self) -> Result<Diff, String> {
        self.diff(before)
    }

    fn version(&self) -> Option<String> {
        Some(self.version.to_string())
    }

    fn findings(&self, _: Option<&Row>, trace: &Summary) -> Vec<String> {
        let crowded = self.dirs.iter().filter(|dir| self.folders_needed(dir, mean_size(trace)) > 1);
        let mut findings: Vec<_> = crowded.map(|dir| {
            format!(
                "at {}, the cache_dir {} would hold more than 2^24 files like this log's, at which \
                 Squid aborts; it has to be split into {}",
                spell_size(dir.size),
                dir.folder(),
                self.folders_needed(dir, mean_size(trace))
            )
        }).collect();
        findings.dedup();
        findings
    }

    fn next_steps(&self, before: &Self) -> String {
        let layout = |config: &Self| -> Vec<_> {
            config.rock_dirs().map(|dir| (dir.size, dir.slot_size)).collect()
        };
        let make = self.version.making_stores();
        if self.dirs.is_empty() && !before.dirs.is_empty() {
            "take out every cache_dir, and restart Squid".into()
        } else if layout(before) != layout(self) && !layout(before).is_empty() {
            format!(
                "stop Squid, delete the file `rock` in each rock cache_dir, which empties it, \
                 {make}, and start Squid"
            )
        } else if self.has_shared_folder {
            format!(
                "stop Squid, empty the old cache_dir, {make} to make the new ones, and start Squid"
            )
        } else if self.dirs.len() > before.dirs.len() {
            format!("stop Squid, {make} to make each new cache_dir, and start Squid")
        } else if self.policies() == before.policies() {
            "restart Squid".into()
        } else {
            "restart Squid: a reload does not change a policy".into()
        }
    }

    fn remedy(&self, cause: Cause) -> Option<String> {
        let limit = self.object_limit();
        Some(match cause {
            Cause::Evicted if self.dirs.is_empty() => "a cache_dir, or more cache_mem".into(),
            Cause::Evicted => "a larger cache_dir".into(),
            Cause::TooLarge => format!("{} above {}", limit.name, spell_size(limit.bytes)),
            Cause::CannotBeStored if self.limits_access() => {
                "fewer cache, store_miss or send_hit rules".into()
            }
            Cause::Reloaded => "refresh_pattern's reload-into-ims (bends HTTP)".into(),
            Cause::Expired => "refresh_pattern with a MIN above 0 (may serve old copies)".into(),
            Cause::NotAdmitted if !self.collapsed_forwarding => {
                "collapsed_forwarding on; range_offset_limit for ranges".into()
            }
            Cause::NotAdmitted => "range_offset_limit for ranges".into(),
            _ => return None,
        })
    }

    fn memory(&self) -> Option<u64> {
        (!self.uneven.contains(&"cache_mem")).then_some(self.cache_mem)
    }

    fn with_memory(&self, bytes: u64) -> Self {
        let mut config = self.clone();
        config.cache_mem = bytes;
        config
    }

    fn policy_trials(&self, trace: &Summary) -> Vec<Vec<Self>> {
        let mut each = policies(self, trace);
        each.dedup_by_key(|config| config.policies());
        let trials = |config: Self| {
            // `heap LRU` is `lru` with a coarser clock, so one trial of it is enough.
            let is_plain = config.policies().contains(&Some(Removal::HeapLru));
            let limits = if is_plain { Vec::new() } else { object_limits(&config, trace) };
            [vec![config], limits].concat()
        };
        each.into_iter().map(trials).collect()
    }

    fn extension(&self) -> Option<Extension<Self>> {
        let config = self.with_policy(Removal::cuttle(&[]).ok()?);
        Some(Extension { config, needs: "a Squid that is built with core/squid/build" })
    }

    fn mended(&self, trace: &Summary) -> Option<Self> {
        let split = self.with_split_dirs(mean_size(trace));
        (self.has_shared_folder || split.dirs.len() > self.dirs.len()).then_some(split)
    }
}
