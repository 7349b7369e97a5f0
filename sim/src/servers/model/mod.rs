//! The one trait that a server's model is behind, and the parts that several models use.

mod recency;
mod unseen;

use cuttle_tracetool::trace::Catalog;

pub(super) use recency::Recency;
pub(super) use unseen::UnseenSizes;

use super::infer::LogSemantics;
use super::key::{EntryId, KeyRule};
use super::scenario::{Request, Scenario, Tenure};
use super::site::Site;
use crate::results::Cause;
use crate::{Result, Row};

pub(crate) trait Model: Site {
    /// Whether it tells hits from memory apart.
    const HAS_MEMORY_TIER: bool = false;

    /// A row with the name and capacity filled in.
    fn heading(&self) -> Row;

    /// All its space, which the bound is computed for.
    fn capacity(&self) -> u64 {
        self.heading().capacity
    }

    /// How many requests it takes to store an object.
    fn min_uses(&self) -> u16 {
        1
    }

    /// Whether one list holds all its objects, and the least recently used leaves it first.
    fn is_one_lru_list(&self) -> bool {
        false
    }

    /// Whether it evicts in the same order as `other`.
    fn has_policy_of(&self, _other: &Self) -> bool {
        true
    }

    fn key_rule(&self, _: &Catalog) -> KeyRule {
        KeyRule::default()
    }

    /// How to read a log that it wrote.
    fn log_semantics(&self, catalog: &Catalog) -> LogSemantics;

    /// The most memory that its cache takes for each entry.
    fn bytes_per_entry(&self) -> u64;

    fn empty_cache(scenario: &Scenario<Self>) -> Result<Box<dyn Cache>>;
}

/// A server at work.
pub(crate) trait Cache: Send {
    /// Answers a request. They come in the log's order, which is that of their ends.
    fn serve(&mut self, request: &Request) -> Outcome;
    /// Takes in an object's last request before the log. These come first, in order of time.
    fn preload(&mut self, request: &Request, tenure: Tenure);
    /// Drops a copy, which is no eviction.
    fn remove(&mut self, entry: EntryId);
    /// Starts loading what a coming request will need.
    fn prefetch(&self, entry: EntryId);
    fn size_if_held(&self, entry: EntryId) -> Option<u64>;
    /// The evictions since the last call.
    fn take_evictions(&mut self) -> u64;
}

/// How a modelled cache answered. A miss has no `cause` if there was simply no copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome<C = Option<Cause>> {
    Hit { copy: Hit, in_memory: bool },
    Miss { cause: C, stored: bool },
}

impl Outcome {
    pub const PASSED: Self = Self::Miss { cause: Some(Cause::CannotBeStored), stored: false };
}

/// The state of the copy that a hit was served from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hit {
    Fresh,
    /// The origin found it unchanged.
    Revalidated,
    /// It had expired, or its object had changed.
    Stale,
}
