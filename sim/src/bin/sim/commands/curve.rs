//! `sim curve`: both ratios against size, and the size that reaches a target.

use cuttle_sim::analysis::{Curve, Ratio, Target, spread_sizes};
use cuttle_sim::{CacheSize, PolicySpec, Warmup, parse_share};
use cuttle_tracetool::trace::Summary;

use crate::flags::{CacheFlags, Input, Machine, PlotFlag, SampleFlag};
use crate::output::{Format, print_csv, print_json, print_text};

/// Give hit and byte hit ratio against cache size, or the size that reaches a ratio
///
/// The counts are those of `sim run`. LRU takes one pass for all sizes that can hold the largest
/// object; other sizes and policies are replayed in parallel.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sim curve access.log --policy lru,gdsf --target-hit-ratio 30% --plot curve.svg"
)]
pub struct Args {
    /// Policies, each as name[:key=value]...; see `sim policies`
    #[arg(short, long, value_name = "P,P", value_delimiter = ',', default_value = "lru")]
    policy: Vec<PolicySpec>,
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
    /// Leave the first requests uncounted
    #[arg(long, value_name = "N|P%")]
    warmup: Option<Warmup>,
    #[command(flatten)]
    sample: SampleFlag,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    plot: PlotFlag,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    cache: CacheFlags,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        self.machine.start()?;
        let plot = self.plot.open(&self.input)?;
        self.input.conversion.keep_urls |= self.cache.needs_urls();
        let input = self.input.load()?;
        let curves = input.with(|trace| {
            let curve = self.curve(trace.summary());
            let sample = self.sample.draw(trace, &curve.capacities)?;
            self.machine.with_resources("simulating", |resources| {
                curve.measure(trace, sample.as_ref(), resources)
            })
        })?;
        plot.draw_results(&curves.results)?;
        match self.format {
            Format { json: true, .. } => print_json(&curves),
            Format { csv: true, .. } if !curves.sizings.is_empty() => print_csv(&curves.sizings),
            Format { csv: true, .. } => self.format.print_results(&curves.results),
            _ => print_text(&curves),
        }
    }

    fn curve(&self, trace: &Summary) -> Curve {
        let capacities = match &self.size[..] {
            [] => spread_sizes(trace, self.points.into()),
            sizes => sizes.iter().map(|size| size.bytes(trace)).collect(),
        };
        let mut curve = Curve::new(self.policy.clone(), capacities);
        curve.options = self.cache.options(trace);
        curve.warmup = self.warmup.unwrap_or_default();
        let hits = self.target_hit_ratio.iter().map(|&least| Target::new(Ratio::Hits, least));
        let bytes =
            self.target_byte_hit_ratio.iter().map(|&least| Target::new(Ratio::Bytes, least));
        curve.targets = hits.chain(bytes).collect();
        curve
    }
}
