//! `sim analyze`: what a trace is like.

use cuttle_sim::analysis::analyze;

use crate::flags::{Input, Machine};
use crate::output::{print_json, print_text};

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
    input: Input,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        self.machine.start()?;
        self.input.conversion.keep_urls |= self.top > 0;
        let analysis = self.input.load()?.with(|trace| {
            self.machine
                .with_resources("analysing", |resources| analyze(trace, self.top, resources))
        })?;
        if self.json { print_json(&analysis) } else { print_text(&analysis) }
    }
}
