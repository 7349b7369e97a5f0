//! `sim run`: policies at sizes.

mod squid;

use anyhow::Context;
use cuttle_sim::shard::Shard;
use cuttle_sim::squid::WhatIf;
use cuttle_sim::{CacheSize, PolicySpec, Resources, Results, Sample, Simulation};
use cuttle_tracetool::cli_support::UsageError;
use cuttle_tracetool::trace::Summary;
use cuttle_tracetool::units::parse_size;

use crate::flags::{CacheFlags, Input, Machine, MeasureFlags, PlotFlag, SampleFlag};
use crate::output::Format;
use squid::SquidSweep;

const DEFAULT_SIZES: [CacheSize; 3] =
    [CacheSize::Percent(0.1), CacheSize::Percent(1.0), CacheSize::Percent(10.0)];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Model {
    /// A cache that evicts just enough for each object
    Textbook,
    /// A real Squid, as --squid-conf sets it up, or else with its defaults
    Squid,
}

/// What is swept, as far as that is known before the trace is read.
enum Sweep {
    Textbook(Vec<PolicySpec>),
    Squid(Box<SquidSweep>),
}

/// Replay a trace or logs through policies at cache sizes
///
/// With --squid-conf, the first result is that Squid as it is, and --policy and --size add what
/// it would do with another policy (lru, heap-lru, gdsf, lfuda) or disk.
///
/// Several logs are merged by time. Several traces are each replayed by themselves.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sim run access.log --policy lru,gdsf,rasm:threshold=32KiB --size 1GB,10%\n  \
                  sim run access.log --squid-conf /etc/squid/squid.conf --policy lfuda --size 20GB"
)]
pub struct Args {
    /// Policies, each as name[:key=value]...; see `sim policies` [default: the main ones]
    #[arg(short, long, value_name = "P,P", value_delimiter = ',')]
    policy: Vec<String>,
    /// Sizes, as bytes, 128MB, or a share of the objects' bytes [default: 0.1%,1%,10%]
    #[arg(short, long, value_name = "S,S", value_delimiter = ',', allow_hyphen_values = true)]
    size: Vec<CacheSize>,
    /// The kind of cache [default: squid with --squid-conf, else textbook]
    #[arg(long, value_enum)]
    model: Option<Model>,
    /// The block size of the file system under Squid's cache_dirs [default: 4096]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    block_size: Option<u64>,
    #[command(flatten)]
    sample: SampleFlag,
    /// Run share I of N of traces x policies x sizes, as JSON for `sim merge`
    #[arg(long, value_name = "I/N", conflicts_with_all = ["csv", "plot"])]
    shard: Option<Shard>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    plot: PlotFlag,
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
        let sweep = self.sweep()?;
        self.input.conversion.keep_urls |= match &sweep {
            Sweep::Textbook(_) => self.cache.needs_urls(),
            Sweep::Squid(squid) => squid.needs_urls(&self),
        };
        let (measure, plot) = (self.measure.measure(), self.plot.open(&self.input)?);
        let (mut parts, mut whole_sweep, mut rows) = (Vec::new(), Vec::new(), 0);
        for input in self.input.load_each_trace()? {
            let capacities = self.capacities(input.trace.summary());
            let sample = input.with(|trace| self.sample.draw(trace, &capacities))?;
            let all = match &sweep {
                Sweep::Textbook(policies) => {
                    self.simulations(policies, input.trace.summary(), sample.as_ref())?
                }
                Sweep::Squid(squid) => squid.simulations(&self, input.trace.summary())?,
            };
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
            if matches!(sweep, Sweep::Squid(_)) && !measure.strength {
                // Squid's model assumes no ages.
                results.baseline.assumed_age_share = None;
            }
            rows += all.len();
            whole_sweep.push((input.trace.summary().clone(), all));
            parts.push((input.name, results));
        }
        let mut results = Results::join(parts.into_iter());
        results.shard = self.shard.map(|shard| shard.stamp(rows, &(whole_sweep, measure)));
        self.format.json |= self.shard.is_some();
        if matches!(sweep, Sweep::Squid(_)) && !self.format.json && !self.format.csv {
            squid::print_common_settings(&mut results)?;
        }
        plot.draw_results(&results)?;
        self.format.print_results(&results)
    }

    fn sweep(&self) -> anyhow::Result<Sweep> {
        let implies_squid = self.input.conversion.squid_conf.is_some()
            || self.policy.iter().any(|policy| WhatIf::is_named_by(policy));
        if self.model.map_or(implies_squid, |model| model == Model::Squid) {
            return Ok(Sweep::Squid(Box::new(SquidSweep::new(self)?)));
        }
        if self.block_size.is_some() {
            return Err(
                UsageError("--block-size needs --squid-conf or --model squid".into()).into()
            );
        }
        let policies = self.policy.iter().map(|policy| policy.parse());
        Ok(Sweep::Textbook(policies.collect::<cuttle_sim::Result<_>>().context("--policy")?))
    }

    fn capacities(&self, trace: &Summary) -> Vec<u64> {
        let sizes = if self.size.is_empty() { &DEFAULT_SIZES } else { &self.size[..] };
        sizes.iter().map(|size| size.bytes(trace)).collect()
    }

    fn simulations(
        &self,
        policies: &[PolicySpec],
        trace: &Summary,
        sample: Option<&Sample>,
    ) -> anyhow::Result<Vec<Simulation>> {
        let mut options = self.cache.options(trace);
        if let Some(sample) = sample {
            options = sample.scale(&options);
        }
        let mut policies = policies.to_vec();
        if policies.is_empty() {
            // The threshold purge is for only some of them.
            policies = PolicySpec::main_policies();
            policies.retain(|policy| {
                Simulation::new(policy, 0, &options).is_ok() || policy.name() == "lru"
            });
        }
        Ok(Simulation::grid(&policies, &self.capacities(trace), &options)?)
    }
}
