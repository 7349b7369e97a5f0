//! Turns logs into a trace. `docs/logs.md` has the rules.
//!
//! Worker threads read, parse, filter and hash chunks of each log. The calling thread merges the
//! results by time, numbers the objects and writes the trace, so that the trace does not depend on
//! the number of threads.

mod args;
mod batch;
mod catalog;
mod doubts;
mod error;
mod feed;
mod filter;
mod guess;
mod log;
mod merge;
mod numbering;
mod outcomes;
mod report;
mod settings;
mod site_formats;
mod store_dates;
mod strays;
mod stream;
mod table;
mod tally;
mod unused;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use args::{InputArgs, SizeTolerance};
pub use error::Error;
pub use filter::Filter;
pub use guess::Guess;
use log::{Found, Inputs};
pub use report::Report;
use settings::Settings;

pub use crate::parse::{Format, Reading};
use crate::trace::{self, Trace};

/// Logs whose formats are known, ready to be converted.
pub struct Conversion {
    settings: Arc<Settings>,
    inputs: Inputs,
}

impl Conversion {
    /// Opens log files, folders of them, or `-` for standard input.
    pub fn open(paths: &[impl AsRef<Path>], args: &InputArgs) -> Result<Self, Error> {
        let settings = Settings::new(args)?;
        Self::new(log::find(paths, &settings.detector)?, settings)
    }

    /// Opens a log that is not a file. Messages call it `name`.
    pub fn from_reader(
        name: &str,
        log: impl Read + Send + 'static,
        args: &InputArgs,
    ) -> Result<Self, Error> {
        let settings = Settings::new(args)?;
        Self::new(log::from_reader(name, Box::new(log), &settings.detector)?, settings)
    }

    fn new(found: Found, settings: Settings) -> Result<Self, Error> {
        match found {
            Found::Logs(mut inputs) => {
                inputs.warnings.extend(unused::by_formats(&settings.args, &inputs.logs)?);
                Ok(Self { settings: settings.into(), inputs })
            }
            Found::Trace { name, .. } => Err(Error::unusable(&name, "it is a trace already")),
        }
    }

    /// Every file that the conversion reads, so that none is chosen as its output.
    pub fn files(&self) -> Vec<PathBuf> {
        [&self.inputs.files[..], &self.settings.files].concat()
    }

    /// Writes the trace. `progress` is told the bytes read and their total, or 0 if it is unknown.
    pub fn write(self, out: impl Write, progress: impl FnMut(u64, u64)) -> Result<Report, Error> {
        merge::run(self.inputs, &self.settings, out, progress)
    }
}

/// A trace that is ready to replay.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The trace.
    pub trace: Trace,
    /// How the conversion went, unless the input was a trace already.
    pub report: Option<Report>,
}

/// Opens one trace, or converts logs into an unlinked temporary file. `progress` is as for
/// [`Conversion::write`].
pub fn load(
    paths: &[impl AsRef<Path>],
    args: &InputArgs,
    progress: impl FnMut(u64, u64),
) -> Result<Loaded, Error> {
    let settings = Settings::new(args)?;
    match log::find(paths, &settings.detector)? {
        Found::Trace { name, trace } => match args.first_conversion_flag() {
            None => Ok(Loaded { trace: *trace, report: None }),
            Some(flag) => Err(Error::Usage(format!(
                "{flag} applies when a log is converted, and {name} is a trace already"
            ))),
        },
        logs => {
            let file = crate::spool::file().map_err(trace::Error::Io).map_err(Error::Spool)?;
            let report = match Conversion::new(logs, settings)?.write(&file, progress) {
                Err(Error::Write(cause @ trace::Error::Io(_))) => Err(Error::Spool(cause)),
                outcome => outcome,
            }?;
            Ok(Loaded {
                trace: Trace::from_file(&file).map_err(Error::Spool)?,
                report: Some(report),
            })
        }
    }
}
