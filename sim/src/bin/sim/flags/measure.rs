//! What to count.

use std::num::NonZeroU64;
use std::time::Duration;

use cuttle_sim::{Measure, Warmup};
use cuttle_tracetool::units::parse_duration;

#[derive(clap::Args)]
#[command(next_help_heading = "What to count")]
pub struct MeasureFlags {
    /// Leave the first requests uncounted
    #[arg(long, value_name = "N|P%")]
    warmup: Option<Warmup>,
    /// Give running and per-window ratios after every N requests
    #[arg(long, value_name = "N")]
    every: Option<NonZeroU64>,
    /// Give the ratios of html, gif, jpeg and other content
    #[arg(long)]
    by_class: bool,
    /// Give the fetch time saved; needs a log with elapsed times
    #[arg(long)]
    latency: bool,
    /// Give the strength F(x) of what is held at the end
    #[arg(long)]
    strength: bool,
    /// Give each result's distance from the PFOO-L bound
    #[arg(long)]
    bound: bool,
    /// The age, when fetched, of objects without Last-Modified
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = parse_duration)]
    assume_age: Duration,
}

impl MeasureFlags {
    pub fn measure(&self) -> Measure {
        let mut measure = Measure::default();
        measure.warmup = self.warmup.unwrap_or_default();
        measure.every = self.every;
        measure.by_class = self.by_class;
        measure.latency = self.latency;
        measure.strength = self.strength;
        measure.bound = self.bound;
        measure.assume_age = self.assume_age;
        measure
    }
}
