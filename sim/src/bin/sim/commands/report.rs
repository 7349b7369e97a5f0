//! `sim report`: one HTML file to pass on.

use std::io::Write;
use std::path::PathBuf;

use cuttle_sim::CacheSize;

use crate::flags::{
    InputFlags, LimitFlags, Machine, SampleFlag, ServerFlags, WarmupFlag, create_beside,
};
use crate::output::Terminal;

/// Write an HTML report: the best policy and size, with the charts behind them
///
/// The file works offline. It names URLs only with --keep-urls, or if the trace has them.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim report /var/log/squid/access.log -o report.html")]
pub struct Args {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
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
    limits: LimitFlags,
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
        self.limits.fill(&mut run);
        self.warmup.fill(&mut run);
        let mut file = create_beside(&self.output, &run)?;
        let report = run.report(self.focus, command_line(), &Terminal::default())?;
        write!(file, "{report}")?;
        Ok(file.commit()?)
    }
}

/// This call, quoted for a shell.
fn command_line() -> Option<String> {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    shlex::try_join(["sim"].into_iter().chain(arguments.iter().map(String::as_str))).ok()
}
