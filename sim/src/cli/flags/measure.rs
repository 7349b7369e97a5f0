//! What to count.

use std::num::NonZeroU64;
use std::time::Duration;

use crate::{Run, Warmup, parse_share};
use cuttle_tracetool::units::parse_duration;

#[derive(clap::Args)]
#[command(next_help_heading = "What to count")]
pub struct MeasureFlags {
    #[command(flatten)]
    warmup: WarmupFlag,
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
    #[command(flatten)]
    age: AgeFlag,
}

impl MeasureFlags {
    pub fn fill(self, run: &mut Run) {
        self.warmup.fill(run);
        self.age.fill(run);
        run.measure.every = self.every;
        run.measure.by_class = self.by_class;
        run.measure.latency = self.latency;
        run.measure.strength = self.strength;
        run.measure.bound = self.bound;
    }
}

#[derive(clap::Args)]
pub struct WarmupFlag {
    /// Leave the first requests uncounted
    #[arg(long, value_name = "N|P%")]
    warmup: Option<Warmup>,
}

impl WarmupFlag {
    pub fn fill(self, run: &mut Run) {
        run.measure.warmup = self.warmup.unwrap_or_default();
    }
}

#[derive(clap::Args)]
pub struct AgeFlag {
    /// The age, when fetched, of objects without Last-Modified
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = parse_duration)]
    assume_age: Duration,
}

impl AgeFlag {
    pub fn fill(self, run: &mut Run) {
        run.measure.assume_age = self.assume_age;
    }
}

#[derive(clap::Args)]
pub struct SampleFlag {
    /// Simulate this share of the objects, in caches scaled to match
    #[arg(long, value_name = "P%", value_parser = parse_share)]
    sample: Option<f64>,
}

impl SampleFlag {
    pub fn fill(self, run: &mut Run) {
        run.sample = self.sample;
    }
}
