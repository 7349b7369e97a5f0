//! What a run tells while it works.

/// Hears of a run's progress and warnings, from any thread. `()` ignores both.
pub trait Observer: Sync {
    /// `done` of `total` steps of the work that `stage` names. A `total` of 0 is unknown.
    fn progress(&self, stage: &'static str, done: u64, total: u64) {
        let _ = (stage, done, total);
    }

    /// Something that a reader of the results must know, in a sentence.
    fn warn(&self, warning: &str) {
        let _ = warning;
    }

    /// Files that are a part of a configuration, and so must not be replaced by an output.
    fn read_configs(&self, paths: &[std::path::PathBuf]) {
        let _ = paths;
    }

    /// How logs were understood, where that could be wrong.
    #[cfg(feature = "convert")]
    fn guessed(&self, guess: &cuttle_tracetool::convert::Guess) {
        let _ = guess;
    }
}

impl Observer for () {}
