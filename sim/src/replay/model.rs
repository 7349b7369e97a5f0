//! What every simulated cache offers to a replay.

use cuttle_core::Outcome;
use cuttle_core::admission::Admission;
use cuttle_core::policy::Access;

use super::Batch;
use crate::results::{Emptying, WarmStart, WholeLog};
use crate::{Baseline, Counts, Result, Row};

bitflags::bitflags! {
    /// How one request was answered. A plain miss has no flag, and every hit has `HIT`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Served: u8 {
        const HIT = 1;
        /// A miss whose object was not stored.
        const REFUSED = 1 << 1;
        const MEMORY = 1 << 2;
        const REFRESH = 1 << 3;
        const STALE = 1 << 4;
        const REPLICA = 1 << 5;
    }
}

impl From<Outcome> for Served {
    #[inline(always)]
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Hit => Self::HIT,
            Outcome::Stored => Self::empty(),
            _ => Self::REFUSED,
        }
    }
}

/// Anything that answers requests: one cache, or several that work together.
pub(crate) trait Model: Send {
    /// Answers each request of `batch` in its place in `served`.
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]);

    /// The size that an object is held with.
    fn size_if_held(&self, id: u32) -> Option<u64>;

    /// Moves what only the model can count, such as evictions, into `row`, and counts anew.
    fn take_counts(&mut self, row: &mut Row);

    /// Takes the last counts. A model of a server also gives what the log's own tags show.
    fn finish(&mut self, row: &mut Row) -> Result<Option<Tagged>> {
        self.take_counts(row);
        Ok(None)
    }
}

/// The parts of a [`Baseline`] that only the model of a server can tell.
#[derive(Clone)]
pub(crate) struct Tagged {
    pub whole_log: WholeLog,
    /// In the place of the sweep's own count, if the model left requests out.
    pub kept: Option<Counts>,
    pub warm_start: Option<WarmStart>,
    pub emptied: Vec<Emptying>,
}

impl Tagged {
    pub fn add_to(self, baseline: &mut Baseline) {
        (baseline.whole_log, baseline.log) = (Some(self.whole_log), self.kept.or(baseline.log));
        (baseline.warm_start, baseline.emptied) = (self.warm_start, self.emptied);
    }
}

/// An object that a [`Tier`] evicted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Victim {
    pub(crate) id: u32,
    pub(crate) size: u64,
}

/// One policy's cache, which can also be driven a request at a time.
///
/// Caches that feed each other within one request have no batch to be dispatched on.
pub(crate) trait Tier: Model {
    /// Serves one request, and adds its victims to `victims`.
    fn request(&mut self, access: Access, victims: &mut Vec<Victim>) -> Served;
    /// Drops an object's copy and history.
    fn remove(&mut self, id: u32);
    /// See [`cuttle_core::Engine::discard`].
    fn discard(&mut self, id: u32) -> bool;
    fn evict(&mut self) -> Option<Victim>;
    fn next_victim(&mut self) -> Option<u32>;
    fn used(&self) -> u64;
    /// See [`cuttle_core::Engine::plan_for`].
    fn plan_for(&mut self, bytes: u64);
    fn set_filter(&mut self, filter: Box<dyn Filter>);
    /// The most memory taken for each object of the trace.
    fn bytes_per_object(&self) -> u64;
}

/// An [`Admission`] that is asked about a batch at a time.
pub(crate) trait Filter: Send {
    fn decide(&mut self, ids: &[u32], sizes: &[u64], admitted: &mut [bool]);
}

impl<A: Admission + Send> Filter for A {
    fn decide(&mut self, ids: &[u32], sizes: &[u64], admitted: &mut [bool]) {
        for ((&id, &size), admitted) in ids.iter().zip(sizes).zip(admitted) {
            *admitted = self.admits(id, size);
        }
    }
}
