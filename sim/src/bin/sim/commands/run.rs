//! `sim run`: policies at sizes.

use cuttle_sim::shard::Shard;
use cuttle_sim::{CacheSize, PolicySpec, Resources, Results, Sample, Simulation, parse_share};
use cuttle_tracetool::cli_support::warn;
use cuttle_tracetool::trace::Trace;

use crate::flags::{CacheFlags, Input, Machine, MeasureFlags};
use crate::output::Format;

const DEFAULT_SIZES: [CacheSize; 3] =
    [CacheSize::Percent(0.1), CacheSize::Percent(1.0), CacheSize::Percent(10.0)];

/// Replay a trace or logs through policies at cache sizes
///
/// Several logs are merged by time. Several traces are each replayed by themselves.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sim run access.log --policy lru,gdsf,rasm:threshold=32KiB --size 1GB,10%"
)]
pub struct Args {
    /// Policies, each as name[:key=value]...; see `sim policies` [default: the main ones]
    #[arg(short, long, value_name = "P,P", value_delimiter = ',')]
    policy: Vec<PolicySpec>,
    /// Sizes, as bytes, 128MB, or a share of the objects' bytes [default: 0.1%,1%,10%]
    #[arg(short, long, value_name = "S,S", value_delimiter = ',', allow_hyphen_values = true)]
    size: Vec<CacheSize>,
    /// Simulate this share of the objects, in caches scaled to match
    #[arg(long, value_name = "P%", value_parser = parse_share)]
    sample: Option<f64>,
    /// Run share I of N of traces x policies x sizes, as JSON for `sim merge`
    #[arg(long, value_name = "I/N", conflicts_with = "csv")]
    shard: Option<Shard>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    cache: CacheFlags,
    #[command(flatten)]
    measure: MeasureFlags,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        self.machine.start()?;
        self.input.conversion.keep_urls |= self.cache.needs_urls();
        let measure = self.measure.measure();
        let (mut parts, mut whole_sweep, mut rows) = (Vec::new(), Vec::new(), 0);
        for input in self.input.load_each_trace()? {
            let sample = input
                .with(|trace| self.sample.map(|share| Sample::draw(trace, share)).transpose())?;
            let all = self.simulations(&input.trace, sample.as_ref())?;
            let in_shard =
                |(_, position): &(_, usize)| self.shard.is_none_or(|shard| shard.has(*position));
            let own: Vec<_> =
                all.iter().cloned().zip(rows..).filter(in_shard).map(|(own, _)| own).collect();
            let mut results = input.with(|trace| {
                let trace = sample.as_ref().map_or(trace, Sample::trace);
                let sweep =
                    |resources: &Resources<'_>| cuttle_sim::run(trace, &own, &measure, resources);
                self.machine.with_resources("simulating", sweep)
            })?;
            sample.inspect(|sample| sample.label(&mut results));
            rows += all.len();
            whole_sweep.push((input.trace.summary().clone(), all));
            parts.push((input.name, results));
        }
        let mut results = Results::join(parts.into_iter());
        results.shard = self.shard.map(|shard| shard.stamp(rows, &(whole_sweep, measure)));
        self.format.json |= self.shard.is_some();
        self.format.print_results(&results)
    }

    fn simulations(
        &self,
        trace: &Trace,
        sample: Option<&Sample>,
    ) -> anyhow::Result<Vec<Simulation>> {
        let mut options = self.cache.options(trace.summary());
        let sizes = if self.size.is_empty() { &DEFAULT_SIZES } else { &self.size[..] };
        let capacities: Vec<u64> = sizes.iter().map(|size| size.bytes(trace.summary())).collect();
        if let Some(sample) = sample {
            options = sample.scale(&options);
            capacities
                .iter()
                .min()
                .and_then(|&smallest| sample.warning(smallest))
                .inspect(|why| warn(why));
        }
        let mut policies = self.policy.clone();
        if policies.is_empty() {
            // The threshold purge is for only some of them.
            policies = PolicySpec::main_policies();
            policies.retain(|policy| {
                Simulation::new(policy, 0, &options).is_ok() || policy.name() == "lru"
            });
        }
        Ok(Simulation::grid(&policies, &capacities, &options)?)
    }
}
