//! The `sim` program, whose commands `cuttle` has too.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use cuttle_tracetool::cli_support::{self, SelfDescription, UsageError};

use super::call::Call;
use super::commands::{advise, analyze, curve, merge, policies, replicate, report, run, threshold};
use super::output::guess;
use super::question::Question;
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

/// What a command comes to.
enum Job {
    Ask(Box<Call>),
    ListPolicies(policies::Args),
    Merge(merge::Args),
}

impl Command {
    fn into_job(self) -> Job {
        Job::Ask(Box::new(match self {
            Self::Run(args) => (*args).into(),
            Self::Advise(args) => (*args).into(),
            Self::Report(args) => (*args).into(),
            Self::Analyze(args) => (*args).into(),
            Self::Curve(args) => (*args).into(),
            Self::Threshold(args) => (*args).into(),
            Self::Replicate(args) => (*args).into(),
            Self::Policies(args) => return Job::ListPolicies(args),
            Self::Merge(args) => return Job::Merge(args),
        }))
    }

    /// What the command asks of the driver, if anything, without the flags for its output.
    pub fn into_question(self) -> Option<Question> {
        match self.into_job() {
            Job::Ask(call) => Some(call.question),
            _ => None,
        }
    }

    /// `words` are the arguments that `program` was called with, for a report to quote.
    pub(super) fn run(self, program: &str, words: &[OsString]) -> anyhow::Result<()> {
        let outcome = match self.into_job() {
            Job::Ask(mut call) => {
                let words: Vec<_> = words.iter().skip(1).map(|w| w.to_string_lossy()).collect();
                let words = [program].into_iter().chain(words.iter().map(AsRef::as_ref));
                call.question.command = shlex::try_join(words).ok();
                call.run()
            }
            Job::ListPolicies(args) => args.run(),
            Job::Merge(args) => args.run(),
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
