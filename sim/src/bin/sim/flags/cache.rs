//! The cache around the policy.

use std::time::Duration;

use cuttle_core::freshness::Order;
use cuttle_core::{Limits, Watermarks};
use cuttle_sim::squid::Config;
use cuttle_sim::{
    CacheOptions, CacheSize, Freshness, MemoryTier, PolicySpec, RefreshRule, Tiering,
    parse_watermarks,
};
use cuttle_tracetool::cli_support::UsageError;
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
    /// The memory tier's policy [default: lru]
    #[arg(long, value_name = "POLICY", requires = "memory_size")]
    memory_policy: Option<PolicySpec>,
    /// The memory tier's watermarks
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks, requires = "memory_size")]
    memory_watermarks: Option<Watermarks>,
    /// The memory tier's largest object
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "memory_size")]
    memory_max_object_size: Option<u64>,
    /// How memory and disk work together [default: exclusive]
    #[arg(long, value_enum, requires = "memory_size")]
    tiers: Option<Tiering>,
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
        let policy = self.memory_policy.clone().or_else(|| "lru".parse().ok());
        options.memory = self.memory_size.zip(policy).map(|(size, policy)| {
            let mut memory = MemoryTier::new(policy, size.bytes(trace));
            memory.watermarks = self.memory_watermarks;
            memory.max_object_size = self.memory_max_object_size;
            memory.tiering = self.tiers.unwrap_or_default();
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

    /// The first flag given that has no meaning for Squid.
    pub fn first_textbook_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--reference-age", self.reference_age.is_some()),
            ("--memory-watermarks", self.memory_watermarks.is_some()),
            ("--tiers exclusive", self.tiers == Some(Tiering::Exclusive)),
            ("--freshness", self.freshness.is_some()),
            ("--refresh-pattern", !self.refresh_pattern.is_empty()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    /// Puts the flags in the place of their directives, except for a size that needs the trace.
    pub fn override_directives(&self, config: &mut Config) -> anyhow::Result<()> {
        if let Some(marks) = self.watermarks {
            let of_10_000 = Limits::new(10_000).with_watermarks(marks);
            let percent = |mark: u64| match mark % 100 {
                0 => Ok((mark / 100) as u8),
                _ => Err(UsageError("Squid's watermarks are whole percentages".into())),
            };
            config.cache_swap_low = percent(of_10_000.low_mark())?;
            config.cache_swap_high = percent(of_10_000.high_mark())?;
        }
        if let Some(policy) = &self.memory_policy {
            config.memory_replacement_policy = policy.short_name().parse()?;
        }
        if let Some(size) = self.max_object_size {
            config.maximum_object_size = size;
        }
        if let Some(size) = self.memory_max_object_size {
            config.maximum_object_size_in_memory = size;
        }
        Ok(())
    }
}
