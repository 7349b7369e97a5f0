//! `sim report`: one HTML file to pass on.

use std::path::PathBuf;

use crate::CacheSize;
use cuttle_tracetool::cli_support::Replacing;

use crate::cli::call::Call;
use crate::cli::flags::{
    InputFlags, LimitFlags, LogOnlyFlag, Machine, SampleFlag, ServerFlags, WarmupFlag,
};
use crate::question::Topic;

/// Write an HTML report: the best policy and size, with the charts behind them
///
/// The file works offline. It names URLs only with --keep-urls, or if the trace has them.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim report /var/log/squid/access.log -o report.html")]
pub struct Args {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    #[command(flatten)]
    replacing: Replacing,
    /// Policies, each as name[:key=value]...; see `sim policies` [default: the main ones]
    #[arg(short, long, value_name = "P,P", value_delimiter = ',')]
    policy: Vec<String>,
    /// Sizes, as bytes, 128MB, or a share of the objects' bytes [default: from about 0.1% to all]
    #[arg(short, long, value_name = "S,S", value_delimiter = ',', allow_hyphen_values = true)]
    size: Vec<CacheSize>,
    /// The size to name the best policies for, such as your cache's [default: the middle one]
    #[arg(long, value_name = "SIZE")]
    focus: Option<CacheSize>,
    #[command(flatten)]
    warmup: WarmupFlag,
    #[command(flatten)]
    sample: SampleFlag,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    log_only: LogOnlyFlag,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let mut run = args.input.into_run();
        (run.policies, run.sizes) = (args.policy, args.size);
        args.server.fill(&mut run);
        args.log_only.fill(&mut run);
        args.sample.fill(&mut run);
        args.limits.fill(&mut run);
        args.warmup.fill(&mut run);
        let question = args.machine.ask(run, Topic::Report { focus: args.focus });
        Self { output: Some(args.output), replacing: args.replacing, ..Self::new(question) }
    }
}
