//! `sim curve`: both ratios against size, and the size that reaches a target.

use crate::analysis::{Ratio, Target};
use crate::{CacheSize, parse_share};

use crate::cli::call::Call;
use crate::cli::flags::{
    AgeFlag, CacheFlags, InputFlags, Machine, PlotFlag, SampleFlag, ServerFlags, WarmupFlag,
};
use crate::cli::output::Format;
use crate::question::Topic;

/// Give hit and byte hit ratio against cache size, or the size that reaches a ratio
///
/// The counts are those of `sim run`. LRU takes one pass for all sizes that can hold the largest
/// object; other sizes and policies are replayed in parallel.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sim curve access.log --policy lru,gdsf --target-hit-ratio 30% --plot curve.svg"
)]
pub struct Args {
    /// Policies, each as name[:key=value]...; see `sim policies` [default: lru, or the server's]
    #[arg(short, long, value_name = "P,P", value_delimiter = ',')]
    policy: Vec<String>,
    /// Sizes, as bytes, 128MB, or a share of the objects' bytes [default: see --points]
    #[arg(short, long, value_name = "S,S", value_delimiter = ',', allow_hyphen_values = true)]
    size: Vec<CacheSize>,
    /// Spread this many sizes from about 0.1% of the objects' bytes to all of them
    #[arg(long, value_name = "N", default_value_t = Topic::USUAL_POINTS, conflicts_with = "size")]
    #[arg(value_parser = clap::value_parser!(u16).range(Topic::POINTS))]
    points: u16,
    /// Find the size at which each policy reaches these hit ratios, such as 30% or 0.3
    #[arg(long, value_name = "R,R", value_delimiter = ',', value_parser = parse_share)]
    target_hit_ratio: Vec<f64>,
    /// The same for byte hit ratios
    #[arg(long, value_name = "R,R", value_delimiter = ',', value_parser = parse_share)]
    target_byte_hit_ratio: Vec<f64>,
    #[command(flatten)]
    warmup: WarmupFlag,
    #[command(flatten)]
    age: AgeFlag,
    #[command(flatten)]
    sample: SampleFlag,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    plot: PlotFlag,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    cache: CacheFlags,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let mut run = args.input.into_run();
        (run.policies, run.sizes) = (args.policy, args.size);
        args.server.fill(&mut run);
        args.sample.fill(&mut run);
        args.cache.fill(&mut run);
        args.warmup.fill(&mut run);
        args.age.fill(&mut run);
        let hits = args.target_hit_ratio.iter().map(|&least| Target::new(Ratio::Hits, least));
        let bytes =
            args.target_byte_hit_ratio.iter().map(|&least| Target::new(Ratio::Bytes, least));
        let topic =
            Topic::Curves { points: args.points.into(), targets: hits.chain(bytes).collect() };
        Self { format: args.format, plot: args.plot, ..Self::new(args.machine.ask(run, topic)) }
    }
}
