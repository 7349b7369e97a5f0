//! Results as a table, JSON or CSV, on standard output.

mod csv;
mod results;
mod table;

pub use csv::print_csv;
pub use table::Table;

use std::io::{BufWriter, Write, stdout};

use cuttle_sim::Results;
use serde::Serialize;

#[derive(clap::Args)]
pub struct Format {
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print CSV
    #[arg(long)]
    pub csv: bool,
}

impl Format {
    pub fn print_results(&self, results: &Results) -> anyhow::Result<()> {
        match self {
            Self { json: true, .. } => print_json(results),
            Self { csv: true, .. } => print_csv(&csv::records(results)?),
            _ => Ok(results::write(&mut BufWriter::new(stdout().lock()), results)?),
        }
    }
}

pub fn print_json(value: &impl Serialize) -> anyhow::Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// A fraction as a percentage.
pub fn percent(ratio: f64) -> String {
    format!("{:.2}%", ratio * 100.0)
}

/// A number with its thousands marked.
pub fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}
