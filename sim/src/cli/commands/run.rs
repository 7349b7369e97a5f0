//! `sim run`: policies at sizes.

use std::path::PathBuf;

use crate::CacheSize;
use crate::shard::Shard;

use crate::cli::call::Call;
use crate::cli::flags::{
    CacheFlags, InputFlags, Machine, MeasureFlags, PlotFlag, SampleFlag, ServerFlags,
};
use crate::cli::output::Format;
use crate::question::Topic;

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
    /// Add a row for another whole configuration of the server (repeatable)
    #[arg(long, value_name = "FILE")]
    what_if: Vec<PathBuf>,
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
    input: InputFlags,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    cache: CacheFlags,
    #[command(flatten)]
    measure: MeasureFlags,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let mut run = args.input.into_run();
        (run.policies, run.sizes, run.shard) = (args.policy, args.size, args.shard);
        run.server.what_ifs = args.what_if;
        args.server.fill(&mut run);
        args.sample.fill(&mut run);
        args.cache.fill(&mut run);
        args.measure.fill(&mut run);
        let format = Format { json: args.format.json || run.shard.is_some(), ..args.format };
        Self { format, plot: args.plot, ..Self::new(args.machine.ask(run, Topic::Sweep)) }
    }
}
