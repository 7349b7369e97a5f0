//! The `sim` program, whose commands `cuttle` has too.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use cuttle_tracetool::cli_support::{self, SelfDescription, UsageError};

use super::call::Call;
use super::commands::{advise, analyze, curve, merge, policies, replicate, report, run, threshold};
use super::output::guess;
use crate::{Error, ErrorKind};

/// Replays web cache traces and logs, to learn which policy and size to use
#[derive(Parser)]
#[command(name = "sim", version, after_help = "Example:\n  sim run /var/log/squid/access.log")]
#[command(mut_subcommands = SelfDescription::examples("sim"))]
enum Sim {
    #[command(flatten)]
    Work(Command),
    #[command(flatten)]
    Describe(SelfDescription),
}

#[derive(Subcommand)]
pub enum Command {
    Run(Box<run::Args>),
    Policies(policies::Args),
    Advise(Box<advise::Args>),
    Report(Box<report::Args>),
    Analyze(Box<analyze::Args>),
    Curve(Box<curve::Args>),
    Threshold(Box<threshold::Args>),
    Replicate(Box<replicate::Args>),
    Merge(merge::Args),
}

impl Command {
    /// `words` are the arguments that `program` was called with, for a report to quote.
    pub(super) fn run(self, program: &str, words: &[OsString]) -> anyhow::Result<()> {
        let ask = |mut call: Call| {
            let words: Vec<_> = words.iter().skip(1).map(|w| w.to_string_lossy()).collect();
            let words = [program].into_iter().chain(words.iter().map(AsRef::as_ref));
            call.question.command = shlex::try_join(words).ok();
            call.run()
        };
        let outcome = match self {
            Self::Run(args) => ask((*args).into()),
            Self::Advise(args) => ask((*args).into()),
            Self::Report(args) => ask((*args).into()),
            Self::Analyze(args) => ask((*args).into()),
            Self::Curve(args) => ask((*args).into()),
            Self::Threshold(args) => ask((*args).into()),
            Self::Replicate(args) => ask((*args).into()),
            Self::Policies(args) => args.run(),
            Self::Merge(args) => args.run(),
        };
        outcome.map(|()| guess::print()).map_err(|error| match error.downcast_ref::<Error>() {
            Some(own) if own.kind() == ErrorKind::Usage => UsageError(format!("{error:#}")).into(),
            _ => error,
        })
    }
}

/// Runs `sim` with these arguments, its own name first, and gives its exit status.
pub fn main(words: &[OsString]) -> u8 {
    cli_support::run_program(Sim::command(), words, |call| match call {
        Sim::Work(command) => command.run("sim", words),
        Sim::Describe(description) => description.run(Sim::command()),
    })
}
