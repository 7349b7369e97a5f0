//! `sim threshold`: RASM's search for its threshold.

use cuttle_sim::CacheSize;
use cuttle_tracetool::units::parse_size;

use crate::flags::{InputFlags, LimitFlags, Machine, PlotFlag, WarmupFlag};
use crate::output::{Format, Terminal, print_csv, print_json, print_text};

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

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut run = self.input.into_run();
        self.machine.start(&mut run)?;
        run.sizes = vec![self.size];
        self.limits.fill(&mut run);
        self.warmup.fill(&mut run);
        let plot = self.plot.open(&run)?;
        let found = run.search_threshold(&self.thresholds, &Terminal::default())?;
        plot.draw_search(&found)?;
        match self.format {
            Format { json: true, .. } => print_json(&found),
            Format { csv: true, .. } => print_csv(&found.thresholds),
            _ => print_text(&found),
        }
    }
}
