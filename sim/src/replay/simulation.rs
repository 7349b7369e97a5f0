//! A cache that is described, and built only when its turn comes.

use std::sync::Arc;
use std::time::Duration;

use cuttle_core::Limits;
use cuttle_tracetool::trace::{Columns, Summary, Trace};

use super::Model;
use super::bounds::NextUse;
use crate::{Result, Row};

/// The kinds of hit that a model tells apart.
#[derive(Clone, Copy, Default)]
pub(crate) struct Splits {
    pub(crate) tiers: bool,
    pub(crate) freshness: bool,
    pub(crate) replicas: bool,
}

/// What a simulation needs of the trace and the machine, and what it counts apart.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    /// `ELAPSED` brings fetch times, and `LAST_MODIFIED` says that ages may be assumed.
    pub(crate) columns: Columns,
    pub(crate) next_use: bool,
    pub(crate) bytes_per_object: u64,
    /// For each URL of the whole log, those of skipped lines too.
    pub(crate) bytes_per_url: u64,
    /// The memory that it takes whatever the trace, such as a Bloom filter's.
    pub(crate) fixed_bytes: u64,
    pub(crate) splits: Splits,
}

impl Needs {
    pub(crate) fn memory(&self, trace: &Summary) -> u64 {
        let urls = trace.whole_log.map_or(trace.objects, |log| log.urls);
        self.fixed_bytes + self.bytes_per_object * trace.objects + self.bytes_per_url * urls
    }
}

/// What all simulations of a sweep share.
pub(crate) struct Shared<'a> {
    pub(crate) trace: &'a Trace,
    pub(crate) next_use: NextUse,
    pub(crate) assume_age: Duration,
}

/// The description of a [`Model`], which is built only when its turn comes.
pub(crate) trait Design: Send + Sync + std::fmt::Debug {
    /// A row with the name and capacity filled in.
    fn heading(&self) -> Row;
    fn needs(&self) -> Needs;
    /// One cache with all the model's space, which the bound is computed for.
    fn total_limits(&self) -> Limits;
    fn build<'a>(&self, shared: &Shared<'a>) -> Result<Box<dyn Model + 'a>>;
    /// Whether the row is the bound itself, so that nothing is built.
    fn is_bound(&self) -> bool {
        false
    }
    /// The limits of a cache that is plain LRU and nothing else.
    fn as_plain_lru(&self) -> Option<Limits> {
        None
    }
    /// The infinite cache under this one's rules, where those change what can hit.
    fn ceiling(&self) -> Option<Simulation> {
        None
    }
    /// Each of its caches, before a sample has shrunk it.
    fn full_sized_caches(&self) -> Vec<Limits> {
        Vec::new()
    }
}

/// One cache to simulate, which becomes one [`Row`].
#[derive(Clone, Debug)]
pub struct Simulation(pub(crate) Arc<dyn Design>);
