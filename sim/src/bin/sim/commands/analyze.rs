//! `sim analyze`: what a trace is like.

use crate::flags::{InputFlags, Machine};
use crate::output::{Terminal, print_json, print_text};

/// Describe a trace or logs: sizes, popularity, reuse, rates and the top objects
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim analyze access.log --top 20")]
pub struct Args {
    /// List this many objects by requests, and as many by bytes
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut run = self.input.into_run();
        self.machine.start(&mut run)?;
        let analysis = run.analyze(self.top, &Terminal::default())?;
        if self.json { print_json(&analysis) } else { print_text(&analysis) }
    }
}
