//! `sim replicate`: genetic caching and replication, beside its two controls.

use std::time::Duration;

use crate::genetic::Fitness;
use crate::{CacheSize, PolicySpec, Replication, parse_watermarks};
use cuttle_core::Watermarks;
use cuttle_tracetool::units::parse_duration;

use crate::cli::call::Call;
use crate::cli::flags::{InputFlags, Machine, MeasureFlags, PlotFlag};
use crate::cli::output::Format;
use crate::question::Topic;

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
    input: InputFlags,
    #[command(flatten)]
    measure: MeasureFlags,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let mut run = args.input.into_run();
        (run.sizes, run.layout.watermarks) = (vec![args.size], args.watermarks);
        args.measure.fill(&mut run);
        let topic = Topic::Replication(Replication {
            replica_size: args.replica_size,
            replica_policy: args.replica_policy,
            generations: args.generations,
            update_every: args.update_every,
            crossover: args.crossover,
            mutation: args.mutation,
            fitness: args.fitness,
            seed: args.seed,
        });
        Self { format: args.format, plot: args.plot, ..Self::new(args.machine.ask(run, topic)) }
    }
}
