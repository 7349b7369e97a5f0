//! `sim analyze`: what a trace is like.

use crate::cli::call::Call;
use crate::cli::flags::{InputFlags, Machine};
use crate::cli::output::Format;
use crate::question::Topic;

/// Describe a trace or logs: sizes, popularity, reuse, rates and the top objects
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim analyze access.log --top 20")]
pub struct Args {
    /// List this many objects by requests, and as many by bytes
    #[arg(long, value_name = "N", default_value_t = Topic::USUAL_TOP)]
    top: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let question = args.machine.ask(args.input.into_run(), Topic::Analysis { top: args.top });
        Self { format: Format { json: args.json, csv: false }, ..Self::new(question) }
    }
}
