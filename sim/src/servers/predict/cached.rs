//! Work on a trace that is done once, by whichever simulation needs it first.

use std::sync::{Arc, Mutex, PoisonError};

use cuttle_tracetool::trace::Trace;

use crate::Result;

/// A value for the latest trace. Clones share it.
pub(super) type Cached<T> = Arc<Mutex<Option<Stamped<T>>>>;

pub(super) struct Stamped<T> {
    digest: u128,
    value: Arc<T>,
}

/// The value for `trace`. Other threads wait while it is made.
pub(super) fn once<T>(
    cached: &Cached<T>,
    trace: &Trace,
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    let (digest, mut latest) =
        (trace.digest(), cached.lock().unwrap_or_else(PoisonError::into_inner));
    let known = latest.take().filter(|latest| latest.digest == digest).map(|known| known.value);
    let value = known.map_or_else(|| make().map(Arc::new), Ok)?;
    Ok(Arc::clone(&latest.insert(Stamped { digest, value }).value))
}

/// The latest value, if there is one.
pub(super) fn peek<T>(cached: &Cached<T>) -> Option<Arc<T>> {
    let latest = cached.lock().unwrap_or_else(PoisonError::into_inner);
    latest.as_ref().map(|latest| Arc::clone(&latest.value))
}

impl<T> std::fmt::Debug for Stamped<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.digest.fmt(f)
    }
}
