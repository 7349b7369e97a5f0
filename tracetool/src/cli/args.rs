//! The command line.

use std::path::PathBuf;

use crate::cli_support::{Replacing, SelfDescription};
use crate::convert::InputArgs;
use crate::export::Target;
use crate::generate::Workload;
use clap::{Args, Parser, Subcommand, ValueEnum};

/// Convert Squid and web server logs into compact traces for cache simulation
#[derive(Parser)]
#[command(name = "tracetool", version, mut_subcommands = SelfDescription::examples("tracetool"))]
#[command(after_help = "Example:\n  tracetool convert /var/log/squid/access.log* -o week.trace")]
pub enum Cli {
    #[command(flatten)]
    Work(Box<Command>),
    #[command(flatten)]
    Describe(SelfDescription),
}

#[derive(Subcommand)]
pub enum Command {
    /// Convert logs into one trace, merged by time
    #[command(
        after_help = "Example:\n  tracetool convert access.log access.log.1.gz -o week.trace"
    )]
    Convert(ConvertArgs),
    /// List the formats of logs that are read, each with a sample
    #[command(after_help = "Example:\n  tracetool formats")]
    Formats {
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print the table of the manual
        #[arg(long, conflicts_with = "json")]
        markdown: bool,
    },
    /// Print a trace's totals, without reading its requests
    #[command(after_help = "Example:\n  tracetool info week.trace --json")]
    Info {
        /// The trace, or - for standard input
        trace: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Check every byte of a trace
    #[command(after_help = "Example:\n  tracetool verify week.trace")]
    Verify {
        /// The trace, or - for standard input
        trace: PathBuf,
    },
    /// Print each request as `seconds id size`
    #[command(after_help = "Example:\n  tracetool dump week.trace | head")]
    Dump {
        /// The trace, or - for standard input
        trace: PathBuf,
    },
    /// Write a trace in another tool's format
    #[command(
        after_help = "Example:\n  tracetool export week.trace --to oracle-general -o week.bin"
    )]
    Export(ExportArgs),
    /// Make a seeded synthetic workload
    #[command(
        after_help = "Example:\n  tracetool generate --requests 5000000 --one-hit-share 0.2 -o zipf.trace"
    )]
    Generate(GenerateArgs),
}

#[derive(Args)]
pub struct ConvertArgs {
    /// Logs, plain or compressed, folders of them, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The trace to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub replacing: Replacing,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: InputArgs,
}

#[derive(Args)]
pub struct ExportArgs {
    /// The trace, or - for standard input
    pub trace: PathBuf,
    /// The format to write
    #[arg(long, value_enum, value_name = "F")]
    pub to: Target,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub replacing: Replacing,
}

#[derive(Args)]
pub struct GenerateArgs {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub replacing: Replacing,
    /// The format to write
    #[arg(long, value_enum, value_name = "F", default_value = "trace")]
    pub to: Generated,
    #[command(flatten, next_help_heading = "Workload")]
    pub workload: Workload,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Generated {
    /// A trace file
    Trace,
    /// A native Squid access log
    Squid,
}
