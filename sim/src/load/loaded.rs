//! What is asked of an input, and what comes of it.

use std::sync::Arc;

use cuttle_tracetool::trace::Trace;

use crate::{Error, Result};

/// What a question needs of its input.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "convert"), expect(dead_code))]
pub(crate) struct Wanted {
    pub(crate) urls: bool,
    /// Whether several trace files are each taken by themselves.
    pub(crate) several: bool,
    /// Whether all its figures are over the whole log, whatever the filter keeps.
    pub(crate) whole_log: bool,
}

/// A trace, and the name that it was given by.
pub(crate) struct Loaded {
    pub(crate) name: String,
    pub(crate) trace: Arc<Trace>,
    /// Whether the user did not ask for its URLs, so that a page to pass on must not show them.
    #[cfg_attr(not(feature = "charts"), expect(dead_code))]
    pub(crate) hides_urls: bool,
}

impl Loaded {
    /// Does `work` on the trace, and names it if it turns out to be damaged.
    pub(crate) fn with<T>(&self, work: impl FnOnce(&Trace) -> Result<T>) -> Result<T> {
        work(&self.trace).map_err(|error| match error {
            Error::Trace(source) => Error::InTrace { name: self.name.clone(), source },
            other => other,
        })
    }
}
