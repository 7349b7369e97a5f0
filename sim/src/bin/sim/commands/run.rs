//! `sim run`: policies at sizes.

use std::ops::ControlFlow;
use std::path::PathBuf;

use cuttle_sim::shard::Shard;
use cuttle_sim::{CacheSize, Measure, Run};

use crate::flags::{
    CacheFlags, InputFlags, Machine, MeasureFlags, PlotFlag, SampleFlag, ServerFlags,
};
use crate::output::{Format, Terminal, WindowLines};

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

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut run = self.input.into_run();
        self.machine.start(&mut run)?;
        (run.policies, run.sizes, run.shard) = (self.policy, self.size, self.shard);
        run.server.what_ifs = self.what_if;
        self.server.fill(&mut run);
        self.sample.fill(&mut run);
        self.cache.fill(&mut run);
        self.measure.fill(&mut run);
        let plot = self.plot.open(&run)?;
        if self.format.csv
            && !plot.is_wanted()
            && run.server.what_ifs.is_empty()
            && wants_only_windows(&run.measure)
        {
            return stream_windows(&run);
        }
        let results = run.sweep(&Terminal::default())?;
        plot.draw_results(&results)?;
        Format { json: self.format.json || run.shard.is_some(), ..self.format }
            .print_results(&results)
    }
}

/// The other measures add columns, which are known only once all rows are.
fn wants_only_windows(measure: &Measure) -> bool {
    let Measure { every, by_class, latency, strength, bound, .. } = *measure;
    every.is_some() && !(by_class || latency || strength || bound)
}

fn stream_windows(run: &Run) -> anyhow::Result<()> {
    let (terminal, mut lines) = (Terminal::default(), WindowLines::default());
    let flow = run.sweep_in_parts(&terminal, |part| {
        terminal.clear();
        lines.print(&part).map_or_else(ControlFlow::Break, ControlFlow::Continue)
    })?;
    flow.break_value().map_or(Ok(()), Err)
}
