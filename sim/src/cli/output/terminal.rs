//! Progress and warnings, on standard error.

use std::io::{Write, stderr};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Observer;
use cuttle_tracetool::cli_support::{Progress, warn};
use cuttle_tracetool::convert::Guess;
use cuttle_tracetool::text::escape_terminal;

struct Stage {
    name: &'static str,
    bar: Progress,
}

/// Shows a bar for the stage under way, until it is dropped.
#[derive(Default)]
pub struct Terminal {
    stage: Mutex<Option<Stage>>,
    configs: Mutex<Vec<PathBuf>>,
}

impl Terminal {
    fn stage(&self) -> MutexGuard<'_, Option<Stage>> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The files of the configurations that have been read.
    pub fn configs(&self) -> Vec<PathBuf> {
        self.configs.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn clear(&self) {
        *self.stage() = None;
    }
}

impl Observer for Terminal {
    fn progress(&self, name: &'static str, done: u64, total: u64) {
        let mut stage = self.stage();
        stage.take_if(|stage| stage.name != name);
        stage.get_or_insert_with(|| Stage { name, bar: Progress::new(name) }).bar.set(done, total);
    }

    fn read_configs(&self, paths: &[PathBuf]) {
        self.configs.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(paths);
    }

    fn guessed(&self, guess: &Guess) {
        super::guess::keep(guess);
    }

    fn warn(&self, warning: &str) {
        self.clear();
        let Some((lead, to_paste)) = warning.split_once(":\n") else { return warn(warning) };
        warn(format_args!("{lead}:"));
        for line in to_paste.lines() {
            let _ = writeln!(stderr(), "{}", escape_terminal(line.as_bytes()));
        }
    }
}
