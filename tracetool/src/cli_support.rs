//! What the programs share around clap. Not part of the stable API. Only this and `cli` print.

use std::error::Error as StdError;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Context;
use clap::error::ErrorKind;
use indicatif::{ProgressBar, ProgressStyle};

use crate::output::{AtomicFile, Kind};
use crate::text::escape_terminal;
use crate::{convert, export, generate, trace};

/// A wrong call that clap could not see. It ends the program with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

/// The program that has the commands of both `sim` and `tracetool`.
pub const CUTTLE: &str = "cuttle";

static RUNS_AS_CUTTLE: AtomicBool = AtomicBool::new(false);

/// `text` with `cuttle` for `sim` and `tracetool`, in backticks and in the examples of the help.
pub fn naming_cuttle(text: &str) -> String {
    let mut text = text.to_owned();
    for lead in ["`", "\n  "] {
        for program in ["sim", "tracetool"] {
            text = text.replace(&format!("{lead}{program} "), &format!("{lead}{CUTTLE} "));
        }
    }
    text
}

/// [`run_program`] on the process's own arguments.
pub fn main<A: clap::Parser>(run: impl FnOnce(A) -> anyhow::Result<()>) -> ExitCode {
    run_program(A::command(), &std::env::args_os().collect::<Vec<_>>(), run).into()
}

/// Parses `words` as a call of `program` and runs it. Gives the exit status: after one line on
/// standard error, 2 for a wrong call or 1 for another failure. A closed pipe is no failure.
pub fn run_program<A: clap::FromArgMatches>(
    program: clap::Command,
    words: &[OsString],
    run: impl FnOnce(A) -> anyhow::Result<()>,
) -> u8 {
    RUNS_AS_CUTTLE.store(program.get_name() == CUTTLE, Relaxed);
    let outcome = match program.try_get_matches_from(words).and_then(|m| A::from_arg_matches(&m)) {
        Ok(args) => run(args),
        Err(error) if shows_help(&error) => error.exit(),
        Err(error) => Err(UsageError::from(error).into()),
    };
    match outcome {
        Ok(()) => 0,
        Err(error) if error.chain().any(is_closed_pipe) => 0,
        Err(error) => {
            print_to_stderr("error", format_args!("{error:#}"));
            if error.chain().any(is_wrong_call) { 2 } else { 1 }
        }
    }
}

/// Prints one line of warning on standard error.
pub fn warn(message: impl Display) {
    print_to_stderr("warning", message);
}

fn print_to_stderr(label: &str, message: impl Display) {
    let mut message = message.to_string();
    if RUNS_AS_CUTTLE.load(Relaxed) {
        message = naming_cuttle(&message);
    }
    // If standard error is gone too, there is no one left to tell.
    let _ = writeln!(io::stderr(), "{label}: {}", escape_terminal(message.as_bytes()));
}

fn shows_help(error: &clap::Error) -> bool {
    !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
}

impl From<clap::Error> for UsageError {
    /// Clap's message and tips in one line, without the usage text.
    fn from(error: clap::Error) -> Self {
        let rendered = error.render().to_string();
        let paragraphs = rendered.trim_start_matches("error: ").split("\n\n");
        let lines = paragraphs
            .filter(|text| !text.starts_with("Usage:") && !text.starts_with("For more information"))
            .map(|text| text.lines().map(str::trim).collect::<Vec<_>>().join(" "));
        Self(lines.collect::<Vec<_>>().join("; "))
    }
}

fn is_closed_pipe(error: &(dyn StdError + 'static)) -> bool {
    let trace_error = match (error.downcast_ref(), error.downcast_ref()) {
        (Some(convert::Error::Write(inner)), _) | (_, Some(export::Error::Trace(inner))) => {
            Some(inner)
        }
        _ => error.downcast_ref(),
    };
    let kind = match trace_error {
        Some(trace::Error::Io(error)) => Some(error.kind()),
        _ => (error.downcast_ref().map(io::Error::kind))
            .or_else(|| error.downcast_ref().and_then(serde_json::Error::io_error_kind)),
    };
    kind == Some(io::ErrorKind::BrokenPipe)
}

fn is_wrong_call(error: &(dyn StdError + 'static)) -> bool {
    error.is::<UsageError>()
        || error.is::<generate::InvalidWorkload>()
        || matches!(error.downcast_ref(), Some(convert::Error::Usage(_)))
}

/// A progress bar on standard error. It shows only on a terminal, once the work has taken a
/// moment, and goes when it is dropped.
pub struct Progress {
    bar: ProgressBar,
    shows_from: Instant,
}

impl Progress {
    /// A bar for the work called `label`.
    pub fn new(label: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta:>4} left");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::no_length().with_style(style).with_message(label);
        Self { bar, shows_from: Instant::now() + Duration::from_millis(300) }
    }

    /// Moves the bar, from any thread. With a `total` of 0, for unknown, nothing is shown.
    pub fn set(&self, done: u64, total: u64) {
        if total > 0 && !self.bar.is_hidden() && Instant::now() >= self.shows_from {
            self.bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            });
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// The flag of the commands that write a file.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Replacing {
    /// Replace a file that is not an earlier output of this kind; never an input
    #[arg(long)]
    pub force: bool,
}

impl Replacing {
    /// Starts an output file.
    pub fn create(self, kind: Kind, target: &Path, inputs: &[PathBuf]) -> io::Result<AtomicFile> {
        AtomicFile::create_as(kind, target, inputs, self.force)
    }
}

/// The subcommands that describe a program. Flatten them into its own.
#[derive(Debug, clap::Subcommand)]
pub enum SelfDescription {
    /// Print a completion script for a shell
    Completions {
        /// The shell that will load the script
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    Man {
        /// The folder, which is made if need be
        dir: PathBuf,
        /// What may be replaced.
        #[command(flatten)]
        replacing: Replacing,
    },
}

impl SelfDescription {
    /// Gives both subcommands an example that names the program. Use it as
    /// `#[command(mut_subcommands = SelfDescription::examples("sim"))]`.
    pub fn examples(program: &'static str) -> impl FnMut(clap::Command) -> clap::Command {
        move |command| {
            let arguments = match command.get_name() {
                "completions" => {
                    format!(
                        "completions bash > ~/.local/share/bash-completion/completions/{program}"
                    )
                }
                "man" => "man ~/.local/share/man/man1".into(),
                _ => return command,
            };
            command.after_help(format!("Example:\n  {program} {arguments}"))
        }
    }

    /// Describes the program whose command line is `command`.
    pub fn run(self, mut command: clap::Command) -> anyhow::Result<()> {
        match self {
            Self::Completions { shell } => {
                // The generator panics on a write error, so it writes to memory.
                let (name, mut script) = (command.get_name().to_owned(), Vec::new());
                clap_complete::generate(shell, &mut command, name, &mut script);
                Ok(io::stdout().write_all(&script)?)
            }
            Self::Man { dir, replacing } => std::fs::create_dir_all(&dir)
                .and_then(|()| write_man_pages(command, &dir, replacing))
                .with_context(|| format!("cannot write man pages to {}", dir.display())),
        }
    }
}

/// A page for `program`, and one for each of its commands.
fn write_man_pages(program: clap::Command, dir: &Path, replacing: Replacing) -> io::Result<()> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let source = format!("{} {}", program.get_name(), program.get_version().unwrap_or_default());
    for command in program.get_subcommands().chain([&program]) {
        let (page, mut roff) = (clap_mangen::Man::new(command.clone()).source(&source), Vec::new());
        page.render(&mut roff)?;
        let roff = String::from_utf8_lossy(&roff).replace("\n.SH EXTRA\n", "\n.SH EXAMPLES\n");
        let mut file = replacing.create(Kind::ManPage, &dir.join(page.get_filename()), &[])?;
        file.write_all(roff.as_bytes())?;
        file.commit()?;
    }
    Ok(())
}
