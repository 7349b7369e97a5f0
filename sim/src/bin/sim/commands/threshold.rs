//! `sim threshold`: RASM's search for its threshold.

use cuttle_core::Watermarks;
use cuttle_sim::threshold::{default_thresholds, search};
use cuttle_sim::{CacheSize, Resources, parse_watermarks};
use cuttle_tracetool::units::parse_size;

use crate::flags::{Input, Machine, PlotFlag};
use crate::output::{Format, print_csv, print_json, print_text};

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
    /// Above HIGH % of the size, evict down to LOW %
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks)]
    watermarks: Option<Watermarks>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    plot: PlotFlag,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        self.machine.start()?;
        let plot = self.plot.open(&self.input)?;
        let found = self.input.load()?.with(|trace| {
            let given = !self.thresholds.is_empty();
            let thresholds = if given { self.thresholds } else { default_thresholds(trace)? };
            let capacity = self.size.bytes(trace.summary());
            let work = |resources: &Resources<'_>| {
                search(trace, capacity, self.watermarks, &thresholds, resources)
            };
            self.machine.with_resources("searching", work)
        })?;
        plot.draw_search(&found)?;
        match self.format {
            Format { json: true, .. } => print_json(&found),
            Format { csv: true, .. } => print_csv(&found.thresholds),
            _ => print_text(&found),
        }
    }
}
