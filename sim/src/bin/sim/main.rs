//! The `sim` command.

mod commands;
mod flags;
mod output;

use std::process::ExitCode;

use clap::Parser;
use commands::{advise, analyze, curve, merge, policies, replicate, report, run, threshold};
use cuttle_tracetool::cli_support::{self, SelfDescription, UsageError};

/// Replays web cache traces and logs, to learn which policy and size to use
#[derive(Parser)]
#[command(name = "sim", version, after_help = "Example:\n  sim run /var/log/squid/access.log")]
#[command(mut_subcommands = SelfDescription::examples("sim"))]
enum Command {
    Run(Box<run::Args>),
    Policies(policies::Args),
    Advise(advise::Args),
    Report(Box<report::Args>),
    Analyze(analyze::Args),
    Curve(Box<curve::Args>),
    Threshold(threshold::Args),
    Replicate(replicate::Args),
    Merge(merge::Args),
    #[command(flatten)]
    Describe(SelfDescription),
}

fn main() -> ExitCode {
    cli_support::main(|command| {
        let outcome = match command {
            Command::Run(args) => args.run(),
            Command::Policies(args) => args.run(),
            Command::Advise(args) => args.run(),
            Command::Report(args) => args.run(),
            Command::Analyze(args) => args.run(),
            Command::Curve(args) => args.run(),
            Command::Threshold(args) => args.run(),
            Command::Replicate(args) => args.run(),
            Command::Merge(args) => args.run(),
            Command::Describe(description) => description.run::<Command>(),
        };
        outcome.map(|()| output::guess::print()).map_err(|error| match error.downcast_ref() {
            Some(cuttle_sim::Error::Invalid(_)) => UsageError(format!("{error:#}")).into(),
            _ => error,
        })
    })
}
