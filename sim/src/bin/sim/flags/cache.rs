//! The cache around the policy.

use std::time::Duration;

use cuttle_core::Watermarks;
use cuttle_core::freshness::Order;
use cuttle_sim::{
    CacheOptions, CacheSize, Freshness, MemoryTier, PolicySpec, RefreshRule, Tiering,
    parse_watermarks,
};
use cuttle_tracetool::trace::Summary;
use cuttle_tracetool::units::{parse_duration, parse_size};

#[derive(Clone, Copy, clap::ValueEnum)]
enum FreshnessOrder {
    /// As Squid does today
    Present,
    /// As Squid did in 1998, with MIN before all else
    #[value(name = "1998")]
    Of1998,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cache")]
pub struct CacheFlags {
    /// Above HIGH % of the size, evict down to LOW %
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks)]
    pub watermarks: Option<Watermarks>,
    /// Store no object above this size
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_object_size: Option<u64>,
    /// Purge by age between the watermarks, from this age at the low mark (lru and hlru)
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    pub reference_age: Option<Duration>,
    /// Put a memory tier of this size over the disk
    #[arg(long, value_name = "SIZE")]
    pub memory_size: Option<CacheSize>,
    /// The memory tier's policy
    #[arg(long, value_name = "POLICY", default_value = "lru", requires = "memory_size")]
    memory_policy: PolicySpec,
    /// The memory tier's watermarks
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks, requires = "memory_size")]
    memory_watermarks: Option<Watermarks>,
    /// The memory tier's largest object
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "memory_size")]
    memory_max_object_size: Option<u64>,
    /// How memory and disk work together
    #[arg(long, value_enum, default_value_t, requires = "memory_size")]
    tiers: Tiering,
    /// Let copies go stale, and count fresh, refresh and stale hits apart
    #[arg(long, value_enum, value_name = "ORDER")]
    freshness: Option<FreshnessOrder>,
    /// '[[-i] REGEX] MIN PERCENT MAX', in minutes as in squid.conf; the first match applies [default: 0 20% 4320]
    #[arg(long, value_name = "RULE", allow_hyphen_values = true)]
    refresh_pattern: Vec<RefreshRule>,
}

impl CacheFlags {
    pub fn needs_urls(&self) -> bool {
        self.refresh_pattern.iter().any(RefreshRule::needs_urls)
    }

    pub fn options(&self, trace: &Summary) -> CacheOptions {
        let mut options = CacheOptions::default();
        options.watermarks = self.watermarks;
        options.max_object_size = self.max_object_size;
        options.reference_age = self.reference_age;
        options.memory = self.memory_size.map(|size| {
            let mut memory = MemoryTier::new(self.memory_policy.clone(), size.bytes(trace));
            memory.watermarks = self.memory_watermarks;
            memory.max_object_size = self.memory_max_object_size;
            memory.tiering = self.tiers;
            memory
        });
        if self.freshness.is_some() || !self.refresh_pattern.is_empty() {
            let freshness = options.freshness.insert(Freshness::default());
            freshness.rules.clone_from(&self.refresh_pattern);
            if let Some(FreshnessOrder::Of1998) = self.freshness {
                freshness.order = Order::Of1998;
            }
        }
        options
    }
}
