//! `sim replicate`: genetic caching and replication, beside its two controls.

use std::time::Duration;

use cuttle_core::Watermarks;
use cuttle_sim::genetic::{Fitness, Scheme};
use cuttle_sim::{CacheSize, PolicySpec, Resources, parse_watermarks};
use cuttle_tracetool::trace::Summary;
use cuttle_tracetool::units::parse_duration;

use crate::flags::{Input, Machine, MeasureFlags, PlotFlag};
use crate::output::Format;

/// Run genetic caching with replicas for html, gif and jpeg
///
/// Replicas add space, so the primary alone and plain LRU of the same total size are shown too.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim replicate access.log --size 128MB --generations 10,60,100")]
pub struct Args {
    /// The primary's size, as bytes, 128MB, or a share of the objects' bytes
    #[arg(short, long)]
    size: CacheSize,
    /// Each replica's size [default: a quarter of the primary]
    #[arg(long, value_name = "SIZE")]
    replica_size: Option<CacheSize>,
    /// The replicas' policy [default: lru]
    #[arg(long, value_name = "POLICY")]
    replica_policy: Option<PolicySpec>,
    /// The generations of each update
    #[arg(long, value_name = "G,G", value_delimiter = ',', default_value = "60")]
    generations: Vec<u32>,
    /// The trace time between updates [default: 1d]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    update_every: Option<Duration>,
    /// Above HIGH % of the primary, update and purge down to LOW % [default: 90,95]
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks)]
    watermarks: Option<Watermarks>,
    /// Which objects are favoured
    #[arg(long, value_enum, default_value_t)]
    fitness: Fitness,
    /// The chance that two parents swap their tails [default: 0.6]
    #[arg(long, value_name = "CHANCE")]
    crossover: Option<f64>,
    /// The chance that a bit flips [default: 0.0333]
    #[arg(long, value_name = "CHANCE")]
    mutation: Option<f64>,
    /// Fixes the random draws
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    plot: PlotFlag,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    measure: MeasureFlags,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        self.machine.start()?;
        let plot = self.plot.open(&self.input)?;
        let results = self.input.load()?.with(|trace| {
            let simulations = self.scheme(trace.summary()).with_controls(&self.generations)?;
            let sweep = |resources: &Resources<'_>| {
                cuttle_sim::run(trace, &simulations, &self.measure.measure(), resources)
            };
            let mut results = self.machine.with_resources("evolving", sweep)?;
            for control in results.rows.iter_mut().filter(|row| row.replica_hits.is_none()) {
                (control.replica_hits, control.replica_hit_bytes) = (Some(0), Some(0));
                control.bytes_copied = Some(0);
            }
            Ok(results)
        })?;
        plot.draw_results(&results)?;
        self.format.print_results(&results)
    }

    fn scheme(&self, trace: &Summary) -> Scheme {
        let mut scheme = Scheme::new(self.size.bytes(trace));
        scheme.replica_capacity =
            self.replica_size.map_or(scheme.replica_capacity, |size| size.bytes(trace));
        scheme.replica_policy.clone_from(&self.replica_policy);
        scheme.update_every = self.update_every.unwrap_or(scheme.update_every);
        scheme.watermarks = self.watermarks;
        scheme.fitness = self.fitness;
        scheme.crossover = self.crossover.unwrap_or(scheme.crossover);
        scheme.mutation = self.mutation.unwrap_or(scheme.mutation);
        scheme.seed = self.seed;
        scheme
    }
}
