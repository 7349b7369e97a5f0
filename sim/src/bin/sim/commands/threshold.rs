//! `sim threshold`: RASM's search for its threshold.

use std::io::{Write, stdout};

use cuttle_core::Watermarks;
use cuttle_sim::threshold::{Candidate, Search, default_thresholds, search};
use cuttle_sim::{CacheSize, Counts, Resources, parse_watermarks};
use cuttle_tracetool::units::{format_size, parse_size};

use crate::flags::{Input, Machine};
use crate::output::{Format, Table, percent, print_csv, print_json};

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
    input: Input,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        self.machine.start()?;
        let found = self.input.load()?.with(|trace| {
            let given = !self.thresholds.is_empty();
            let thresholds = if given { self.thresholds } else { default_thresholds(trace)? };
            let capacity = self.size.bytes(trace.summary());
            let work = |resources: &Resources<'_>| {
                search(trace, capacity, self.watermarks, &thresholds, resources)
            };
            self.machine.with_resources("searching", work)
        })?;
        match self.format {
            Format { json: true, .. } => print_json(&found),
            Format { csv: true, .. } => print_csv(&found.thresholds),
            _ => print_text(&found),
        }
    }
}

fn print_text(found: &Search) -> anyhow::Result<()> {
    let mut out = stdout().lock();
    let mut table = Table::new(&found.thresholds);
    let fixed = |value: f64| format!("{value:+.4}");
    table.right("threshold", |c| Some(format_size(c.threshold)));
    table.right("hit ratio", |c| Some(percent(c.counts.hit_ratio)));
    table.right("byte hit ratio", |c| Some(percent(c.counts.byte_hit_ratio)));
    table.right("H_gdsf", |c| Some(fixed(c.h_gdsf)));
    table.right("H_lfuda", |c| Some(fixed(c.h_lfuda)));
    table.right("difference", |c: &Candidate| Some(fixed(c.score())));
    table.write(&mut out)?;
    let ratios = |c: &Counts| {
        format!("{} of requests, {} of bytes", percent(c.hit_ratio), percent(c.byte_hit_ratio))
    };
    writeln!(out, "\ngdsf hits {}; lfuda {}.", ratios(&found.gdsf), ratios(&found.lfuda))?;
    Ok(writeln!(out, "Best at {}: rasm:threshold={}", format_size(found.capacity), found.best)?)
}
