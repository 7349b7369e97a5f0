//! `sim threshold`: RASM's search for its threshold.

use crate::CacheSize;
use cuttle_tracetool::units::parse_size;

use crate::cli::call::Call;
use crate::cli::flags::{InputFlags, LimitFlags, Machine, PlotFlag, WarmupFlag};
use crate::cli::output::Format;
use crate::question::Topic;

/// Find the best threshold for RASM, by the equations of its paper
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim threshold access.log --size 128MB --watermarks 90,95")]
pub struct Args {
    /// The cache's size, as bytes, 128MB, or a share of the objects' bytes
    #[arg(short, long)]
    size: CacheSize,
    /// The thresholds to try [default: 10KiB to 5MiB, and the mode and mean size]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = parse_size)]
    thresholds: Vec<u64>,
    #[command(flatten)]
    warmup: WarmupFlag,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    plot: PlotFlag,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let mut run = args.input.into_run();
        run.sizes = vec![args.size];
        args.limits.fill(&mut run);
        args.warmup.fill(&mut run);
        let topic = Topic::Threshold { thresholds: args.thresholds };
        Self { format: args.format, plot: args.plot, ..Self::new(args.machine.ask(run, topic)) }
    }
}
