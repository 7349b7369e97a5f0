//! Where the requests come from.

use std::path::PathBuf;

use anyhow::Context;
use cuttle_tracetool::cli_support::{Progress, warn};
use cuttle_tracetool::convert::{InputArgs, load};
use cuttle_tracetool::trace::{self, Trace};

#[derive(clap::Args)]
pub struct Input {
    /// A trace, or logs, a folder of logs, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub conversion: InputArgs,
}

/// A trace, and the name that it was given by.
pub struct Named {
    pub name: String,
    pub trace: Trace,
}

impl Named {
    /// Does `work` on the trace, and names it if it turns out to be damaged.
    pub fn with<T>(&self, work: impl FnOnce(&Trace) -> cuttle_sim::Result<T>) -> anyhow::Result<T> {
        match work(&self.trace) {
            Err(error @ cuttle_sim::Error::Trace(_)) => Err(error).context(self.name.clone()),
            outcome => Ok(outcome?),
        }
    }
}

impl Input {
    /// The inputs as one trace. Logs are converted, and merged by time.
    pub fn load(&self) -> anyhow::Result<Named> {
        self.load_some(&self.paths)
    }

    /// Each input by itself if all are trace files, and else as [`load`](Self::load).
    pub fn load_each_trace(&self) -> anyhow::Result<Vec<Named>> {
        let is_trace = |path: &PathBuf| {
            path.is_file() && !matches!(Trace::open(path), Err(trace::Error::NotATrace))
        };
        if self.paths.len() > 1 && self.paths.iter().all(is_trace) {
            self.paths.chunks(1).map(|path| self.load_some(path)).collect()
        } else {
            Ok(vec![self.load()?])
        }
    }

    fn load_some(&self, paths: &[PathBuf]) -> anyhow::Result<Named> {
        let bar = Progress::new("reading");
        let loaded = load(paths, &self.conversion, |done, total| bar.set(done, total))?;
        drop(bar);
        loaded.report.iter().flat_map(|report| report.warnings()).for_each(warn);
        let names: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        Ok(Named { name: names.join(" "), trace: loaded.trace })
    }
}
