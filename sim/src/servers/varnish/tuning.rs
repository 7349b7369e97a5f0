//! What there is to advise a Varnish.

use cuttle_tracetool::trace::Summary;

use super::Config;
use crate::patch::Diff;
use crate::results::Cause;
use crate::servers::site::MEGABYTE;
use crate::servers::tuning::{Knob, MEMORY_FACTOR, Room, Setting, Tunable};
use crate::{Result, Row};

const NUKE_LIMITS: [u32; 3] = [200, 1000, 10_000];

fn nuke_limits(config: &Config, _: &Summary) -> Vec<Config> {
    let higher = NUKE_LIMITS.into_iter().filter(|&limit| limit > config.nuke_limit);
    higher.map(|nuke_limit| Config { nuke_limit, ..config.clone() }).collect()
}

impl Tunable for Config {
    // A longer grace changes what clients get, so it is only ever named as a remedy.
    const KNOBS: &[Knob<Self>] = &[nuke_limits];

    fn resized(&self, bytes: u64) -> Self {
        self.with_size(bytes)
    }

    /// The storage is RAM.
    fn most_size(&self, room: Room) -> u64 {
        let given = room.disk.into_iter().chain(room.memory).min();
        given.map_or(self.size().saturating_mul(MEMORY_FACTOR), |most| most.max(MEGABYTE))
    }

    fn within_memory(&self, _: u64) -> Option<Self> {
        Some(self.clone())
    }

    fn diff(&self, before: &Self) -> Result<Diff, String> {
        self.diff(before)
    }

    fn settings(&self) -> Vec<Setting> {
        let storage = match self.storage_size {
            Some(bytes) => Setting::size("storage", bytes),
            None => Setting::text("storage", "unlimited".into()),
        };
        vec![storage, Setting::count("nuke_limit", self.nuke_limit.into())]
    }

    fn lines(&self) -> Vec<String> {
        self.options()
    }

    fn next_steps(&self, before: &Self) -> String {
        if self.storage_size == before.storage_size {
            let most = self.nuke_limit;
            return format!("run `varnishadm param.set nuke_limit {most}`, which needs no restart");
        }
        let reload = if before.is_from_unit() { "run `systemctl daemon-reload`, and " } else { "" };
        format!(
            "{reload}restart Varnish, which empties it. Beside the storage it needs about 1 KB of \
             memory for each object"
        )
    }

    fn remedy(&self, cause: Cause) -> Option<String> {
        let remedy = match cause {
            Cause::Evicted | Cause::TooLarge => "a larger storage",
            Cause::Expired => "a longer default_grace (serves old copies)",
            Cause::NotAdmitted => "a higher nuke_limit",
            Cause::CannotBeStored => "VCL that drops needless cookies, if they are the reason",
            _ => return None,
        };
        Some(remedy.into())
    }

    fn findings(&self, result: Option<&Row>, _: &Summary) -> Vec<String> {
        let mut findings = Vec::new();
        if self.storage_size.is_none() {
            findings.push("the storage has no size, so it can take all memory".into());
        }
        if result.is_some_and(|result| result.share_lost_to(Cause::NotAdmitted) > 0.0) {
            findings.push(format!(
                "nuke_limit={} is too low for the largest objects: a fetch that has to evict more \
                 fails, and its client gets a reply that is cut short",
                self.nuke_limit
            ));
        }
        findings
    }
}
