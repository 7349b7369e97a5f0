//! Work on a trace that is done once, by whichever simulation needs it first.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use cuttle_tracetool::trace::Trace;

use crate::Result;

/// A value for the latest trace. Clones share it.
pub(super) struct Cached<T>(Arc<Mutex<Option<Stamped<T>>>>);

struct Stamped<T> {
    digest: u128,
    value: Arc<T>,
}

impl<T> Cached<T> {
    /// The value for `trace`. Other threads wait while it is made.
    pub fn of(&self, trace: &Trace, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let digest = trace.digest();
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let value = match latest.take().filter(|latest| latest.digest == digest) {
            Some(known) => known.value,
            None => Arc::new(make()?),
        };
        *latest = Some(Stamped { digest, value: Arc::clone(&value) });
        Ok(value)
    }
}

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Cached<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> fmt::Debug for Cached<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cached")
    }
}
