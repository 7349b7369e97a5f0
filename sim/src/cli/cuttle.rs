//! The `cuttle` program: the commands of `sim` and of `tracetool` under one name.

use std::ffi::{OsStr, OsString};
use std::io::{Write, stderr};
use std::path::Path;

use clap::builder::StyledStr;
use clap::{Arg, Command, CommandFactory, Parser};
use cuttle_tracetool::cli_support::{self, CUTTLE, SelfDescription, naming_cuttle};

use super::sim;

/// Find the cache policy, size and settings that suit your web traffic, from its logs
#[derive(Parser)]
#[command(name = CUTTLE, bin_name = CUTTLE, version, after_help = EXAMPLES)]
#[command(override_usage = "cuttle <COMMAND>\n       cuttle <LOG>... [OPTIONS]")]
#[command(mut_subcommands = SelfDescription::examples(CUTTLE))]
enum Cuttle {
    #[command(flatten)]
    Sim(sim::Command),
    #[command(flatten)]
    Tracetool(Box<cuttle_tracetool::cli::Command>),
    #[command(flatten)]
    Describe(SelfDescription),
}

const EXAMPLES: &str = "Logs without a command are replayed, as by `cuttle run`.

Examples:
  cuttle /var/log/squid/access.log
  cuttle advise /var/log/squid --squid-conf /etc/squid/squid.conf
  cuttle report /var/log/nginx/access.log -o report.html";

const NEXT_STEPS: &str = "note: `cuttle advise` gives the lines for your server's configuration, \
                          and `cuttle report` a page with charts";

const GROUPS: &[(&str, &[&str])] = &[
    ("Tune a cache", &["advise", "report", "run", "curve"]),
    ("Study traffic and policies", &["analyze", "policies", "threshold", "replicate", "merge"]),
    ("Logs and traces", &["convert", "formats", "info", "verify", "dump", "export", "generate"]),
    ("Set up", &["completions", "man"]),
];

/// The whole command line of `cuttle`.
pub fn command_line() -> Command {
    let program = Cuttle::command().mut_subcommands(renamed);
    let heading = *program.get_styles().get_header();
    let literal = *program.get_styles().get_literal();
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (title, names) in GROUPS {
        template += &format!("\n{heading}{title}:{heading:#}\n");
        for command in names.iter().filter_map(|name| program.find_subcommand(name)) {
            let (name, about) = (command.get_name(), command.get_about().cloned());
            template +=
                &format!("  {literal}{name:<12}{literal:#} {}\n", about.unwrap_or_default());
        }
    }
    template += &format!("\n{heading}Options:{heading:#}\n{{options}}{{after-help}}");
    program.help_template(template)
}

/// `command` with `cuttle` wherever its help names a program.
fn renamed(command: Command) -> Command {
    let text = |text: Option<&StyledStr>| -> clap::builder::Resettable<StyledStr> {
        text.map(|text| naming_cuttle(&text.to_string()).into()).into()
    };
    let flag = |flag: Arg| {
        let [help, long_help] = [flag.get_help(), flag.get_long_help()].map(text);
        flag.help(help).long_help(long_help)
    };
    let [about, long_about, examples] =
        [command.get_about(), command.get_long_about(), command.get_after_help()].map(text);
    command.about(about).long_about(long_about).after_help(examples).mut_args(flag)
}

/// Whether a call that starts with `word` names no command. A plain word that is no file is more
/// likely a misspelt one.
fn starts_a_replay(program: &Command, word: &OsStr) -> bool {
    let is_own = ["help", "-h", "--help", "-V", "--version"].iter().any(|own| word == *own);
    let bytes = word.as_encoded_bytes();
    let is_flag_or_path = bytes.starts_with(b"-") || bytes.iter().any(|byte| b"./".contains(byte));
    !is_own
        && program.find_subcommand(word).is_none()
        && (is_flag_or_path || Path::new(word).exists())
}

/// Runs `cuttle` with these arguments, its own name first, and gives its exit status.
pub fn main(words: &[OsString]) -> u8 {
    let (program, mut words) = (command_line(), words.to_vec());
    let lacks_command = words.get(1).is_some_and(|word| starts_a_replay(&program, word));
    if lacks_command {
        words.insert(1, "run".into());
    }
    let status = cli_support::run_program(program, &words, |call| match call {
        Cuttle::Sim(command) => command.run(CUTTLE, &words),
        Cuttle::Tracetool(command) => command.run(),
        Cuttle::Describe(description) => description.run(command_line()),
    });
    if lacks_command && status == 0 && !words.iter().any(|word| word == "--json" || word == "--csv")
    {
        let _ = writeln!(stderr(), "{NEXT_STEPS}");
    }
    status
}
