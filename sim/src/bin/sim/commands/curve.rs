//! `sim curve`: both ratios against size, and the size that reaches a target.

use cuttle_sim::analysis::{Ratio, Target};
use cuttle_sim::{CacheSize, parse_share};

use crate::flags::{
    AgeFlag, CacheFlags, InputFlags, Machine, PlotFlag, SampleFlag, ServerFlags, WarmupFlag,
};
use crate::output::{Format, Terminal, print_csv, print_json, print_text};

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
    #[arg(long, value_name = "N", default_value_t = 21, conflicts_with = "size")]
    #[arg(value_parser = clap::value_parser!(u16).range(2..=10_000))]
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

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut run = self.input.into_run();
        self.machine.start(&mut run)?;
        (run.policies, run.sizes) = (self.policy, self.size);
        self.server.fill(&mut run);
        self.sample.fill(&mut run);
        self.cache.fill(&mut run);
        self.warmup.fill(&mut run);
        self.age.fill(&mut run);
        let plot = self.plot.open(&run)?;
        let hits = self.target_hit_ratio.iter().map(|&least| Target::new(Ratio::Hits, least));
        let bytes =
            self.target_byte_hit_ratio.iter().map(|&least| Target::new(Ratio::Bytes, least));
        let targets: Vec<_> = hits.chain(bytes).collect();
        let curves = run.curves(self.points.into(), &targets, &Terminal::default())?;
        plot.draw_results(&curves.results)?;
        match self.format {
            Format { json: true, .. } => print_json(&curves),
            Format { csv: true, .. } if !curves.sizings.is_empty() => print_csv(&curves.sizings),
            Format { csv: true, .. } => self.format.print_results(&curves.results),
            _ => print_text(&curves),
        }
    }
}
