//! The commands of `tracetool`, which `cuttle` has too. Not part of the stable API.

mod args;
mod formats;
mod print;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
pub use args::Command;
use args::{Cli, ConvertArgs, ExportArgs, GenerateArgs, Generated};
use clap::CommandFactory;

use crate::cli_support::{self, Progress};
use crate::convert::Conversion;
use crate::export::{self, Target};
use crate::output::{AtomicFile, Kind};
use crate::trace::{self, Trace};

/// Runs `tracetool` with these arguments, its own name first, and gives its exit status.
pub fn main(words: &[OsString]) -> u8 {
    cli_support::run_program(Cli::command(), words, |cli| match cli {
        Cli::Work(command) => command.run(),
        Cli::Describe(description) => description.run(Cli::command()),
    })
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Convert(args) => convert(&args),
            Self::Formats { json, markdown } => {
                Ok(formats::print(json, markdown, &mut io::stdout())?)
            }
            Self::Info { trace, json } => info(&trace, json),
            Self::Verify { trace } => verify(&trace),
            Self::Dump { trace } => dump(&trace),
            Self::Export(args) => export(&args),
            Self::Generate(args) => generate(&args),
        }
    }
}

fn open(path: &Path) -> Result<Trace> {
    let trace = if path == "-" { Trace::from_stream(io::stdin()) } else { Trace::open(path) };
    trace.with_context(|| path.display().to_string())
}

/// A callback that moves a progress bar, which goes when the callback is dropped.
fn progress(label: &'static str) -> impl FnMut(u64, u64) {
    let bar = Progress::new(label);
    move |done, total| bar.set(done, total)
}

/// Where a summary goes: to standard output, unless the trace itself does.
fn summary_stream(output: &AtomicFile) -> Box<dyn Write> {
    if output.is_standard_output() { Box::new(io::stderr()) } else { Box::new(io::stdout()) }
}

fn convert(args: &ConvertArgs) -> Result<()> {
    let conversion = Conversion::open(&args.inputs, &args.reading)?;
    let mut output = args.replacing.create(Kind::Trace, &args.output, &conversion.files())?;
    let mut out = summary_stream(&output);
    let report = conversion.write(&mut output, progress("converting"))?;
    output.commit()?;
    report.warnings().iter().for_each(cli_support::warn);
    let print = if args.json { print::conversion_json } else { print::conversion };
    Ok(print(&report, &mut out)?)
}

fn info(path: &Path, json: bool) -> Result<()> {
    let print = if json { print::info_json } else { print::info };
    Ok(print(&open(path)?, &mut io::stdout())?)
}

fn verify(path: &Path) -> Result<()> {
    let trace = open(path)?;
    trace.verify(progress("verifying")).with_context(|| path.display().to_string())?;
    let summary = trace.summary();
    Ok(writeln!(io::stdout(), "ok: {} requests for {} objects", summary.requests, summary.objects)?)
}

fn dump(path: &Path) -> Result<()> {
    let outcome = export::export(&open(path)?, Target::Tr, io::stdout().lock(), |_, _| {});
    outcome.map_err(|error| blame(error, path))
}

fn export(args: &ExportArgs) -> Result<()> {
    let trace = open(&args.trace)?;
    let inputs = std::slice::from_ref(&args.trace);
    let mut output = args.replacing.create(Kind::Export(args.to), &args.output, inputs)?;
    export::export(&trace, args.to, &mut output, progress("exporting"))
        .map_err(|error| blame(error, &args.trace))?;
    output.commit()?;
    let losses = export::losses(&trace, args.to).map_err(|error| blame(error, &args.trace))?;
    losses.iter().for_each(cli_support::warn);
    let changes = trace.summary().changes;
    if args.to == Target::OracleGeneral && changes > 0 {
        cli_support::warn(format_args!(
            "objects change {changes} times, which libCacheSim will count as hits; \
             for equal counts, convert with --size-tolerance any"
        ));
    }
    Ok(())
}

/// Names the trace in an error, unless the output is at fault.
fn blame(error: export::Error, trace: &Path) -> anyhow::Error {
    match error {
        export::Error::Trace(trace::Error::Io(error)) => error.into(),
        other => anyhow::Error::new(other).context(trace.display().to_string()),
    }
}

fn generate(args: &GenerateArgs) -> Result<()> {
    let requests = args.workload.iter()?;
    let kind = if matches!(args.to, Generated::Trace) { Kind::Trace } else { Kind::GeneratedLog };
    let mut output = args.replacing.create(kind, &args.output, &[])?;
    match args.to {
        Generated::Trace => drop(requests.write_trace(&mut output, progress("generating"))?),
        Generated::Squid => requests.write_squid_log(&mut output, progress("generating"))?,
    }
    Ok(output.commit()?)
}
