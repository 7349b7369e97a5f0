//! The cache around the policy.

use std::time::Duration;

use crate::question::FreshnessOrder;
use crate::{CacheSize, PolicySpec, RefreshRule, Run, Tiering, parse_watermarks};
use cuttle_core::Watermarks;
use cuttle_tracetool::units::{parse_duration, parse_size};

#[derive(clap::Args)]
#[command(next_help_heading = "Cache")]
pub struct LimitFlags {
    /// Above HIGH % of the size, evict down to LOW %
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks)]
    watermarks: Option<Watermarks>,
    /// Store no object above this size
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_object_size: Option<u64>,
}

impl LimitFlags {
    pub fn fill(self, run: &mut Run) {
        run.layout.watermarks = self.watermarks;
        run.layout.max_object_size = self.max_object_size;
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cache")]
pub struct CacheFlags {
    #[command(flatten)]
    limits: LimitFlags,
    /// Purge by age between the watermarks, from this age at the low mark (lru and hlru)
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    reference_age: Option<Duration>,
    /// Put a memory tier of this size over the disk
    #[arg(long, value_name = "SIZE")]
    memory_size: Option<CacheSize>,
    /// The memory tier's policy [default: lru]
    #[arg(long, value_name = "POLICY")]
    memory_policy: Option<PolicySpec>,
    /// The memory tier's watermarks
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks)]
    memory_watermarks: Option<Watermarks>,
    /// The memory tier's largest object
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_max_object_size: Option<u64>,
    /// How memory and disk work together [default: exclusive]
    #[arg(long, value_enum)]
    tiers: Option<Tiering>,
    /// Let copies go stale, and count fresh, refresh and stale hits apart
    #[arg(long, value_enum, value_name = "ORDER")]
    freshness: Option<FreshnessOrder>,
    /// '[[-i] REGEX] MIN PERCENT MAX', in minutes as in squid.conf; the first match applies [default: 0 20% 4320]
    #[arg(long, value_name = "RULE", allow_hyphen_values = true)]
    refresh_pattern: Vec<RefreshRule>,
}

impl CacheFlags {
    pub fn fill(self, run: &mut Run) {
        self.limits.fill(run);
        let layout = &mut run.layout;
        layout.reference_age = self.reference_age;
        layout.memory_size = self.memory_size;
        layout.memory_policy = self.memory_policy;
        layout.memory_watermarks = self.memory_watermarks;
        layout.memory_max_object_size = self.memory_max_object_size;
        layout.tiering = self.tiers;
        layout.freshness = self.freshness.map(Into::into);
        layout.refresh_rules = self.refresh_pattern;
    }
}
