//! Results as a table, JSON or CSV, on standard output.

mod csv;
pub mod guess;
mod terminal;

pub use csv::WindowLines;
use csv::print_csv;
pub use terminal::Terminal;

use std::fmt::Display;
use std::io::{BufWriter, IsTerminal, Write, stderr, stdout};

use crate::advice::Advice;
use crate::question::Answer;
use crate::{Observer, Results};
use cuttle_tracetool::text::escape_terminal;
use serde::Serialize;

#[derive(Default, clap::Args)]
pub struct Format {
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print CSV
    #[arg(long)]
    pub csv: bool,
}

impl Format {
    pub fn print(&self, answer: &Answer) -> anyhow::Result<()> {
        match (answer, answer.results()) {
            _ if self.json => print_json(answer),
            _ if !self.csv => print_text(answer),
            (Answer::Curves(curves), _) if !curves.sizings.is_empty() => print_csv(&curves.sizings),
            (Answer::Threshold(search), _) => print_csv(&search.thresholds),
            (_, Some(results)) => self.print_results(results),
            (_, None) => print_text(answer),
        }
    }

    pub fn print_results(&self, results: &Results) -> anyhow::Result<()> {
        match self {
            Self { json: true, .. } => print_json(results),
            Self { csv: true, .. } if results.rows.iter().any(|row| !row.windows.is_empty()) => {
                WindowLines::default().print(results)
            }
            Self { csv: true, .. } => print_csv(&csv::records(results)?),
            _ => print_text(results),
        }
    }
}

#[derive(Serialize)]
struct WithGuess<'a, T> {
    #[serde(flatten)]
    value: &'a T,
    guess: &'a serde_json::Value,
}

pub fn print_json(value: &impl Serialize) -> anyhow::Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    match guess::json() {
        Some(guess) => serde_json::to_writer_pretty(&mut out, &WithGuess { value, guess }),
        None => serde_json::to_writer_pretty(&mut out, value),
    }?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// Only the diff goes to standard output. A terminal gets it without control characters.
pub fn print_diff(advice: &Advice, terminal: &Terminal) -> anyhow::Result<()> {
    let [warnings, notes] = advice.beside_diff();
    warnings.iter().for_each(|warning| terminal.warn(warning));
    let mut out = stdout().lock();
    if out.is_terminal() {
        for line in advice.diff.lines() {
            let cells: Vec<_> =
                line.split('\t').map(|cell| escape_terminal(cell.as_bytes())).collect();
            writeln!(out, "{}", cells.join("\t"))?;
        }
    } else {
        out.write_all(&advice.patch.bytes)?;
    }
    out.flush()?;
    for note in notes {
        let _ = writeln!(stderr(), "note: {}", escape_terminal(note.as_bytes()));
    }
    Ok(())
}

fn print_text(value: &impl Display) -> anyhow::Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    write!(out, "{value}")?;
    Ok(out.flush()?)
}
