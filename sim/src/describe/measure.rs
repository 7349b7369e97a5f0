//! What to count.

use std::num::NonZeroU64;
use std::time::Duration;

use super::Warmup;

/// What to count, besides hits and bytes.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Measure {
    /// The requests to leave uncounted at the start.
    pub warmup: Warmup,
    /// Gives the ratios after every so many requests.
    pub every: Option<NonZeroU64>,
    /// Gives the ratios by content class.
    pub by_class: bool,
    /// Gives the fetch time saved. A policy with `cost=latency` turns this on.
    pub latency: bool,
    /// Gives the strength F(x) of the history LRU paper.
    pub strength: bool,
    /// Gives each row's distance from the PFOO-L bound.
    pub bound: bool,
    /// The age, when fetched, of an object that has no Last-Modified.
    pub assume_age: Duration,
}

impl Default for Measure {
    fn default() -> Self {
        Self {
            warmup: Warmup::default(),
            every: None,
            by_class: false,
            latency: false,
            strength: false,
            bound: false,
            assume_age: Duration::from_secs(30 * 86_400),
        }
    }
}

impl Measure {
    pub(crate) fn assumes_another_age(&self) -> bool {
        self.assume_age != Self::default().assume_age
    }

    /// Whether nothing is wanted but hits and bytes after the warm-up.
    pub(crate) fn wants_only_counts(&self) -> bool {
        !(self.every.is_some() || self.by_class || self.latency || self.strength || self.bound)
    }
}
