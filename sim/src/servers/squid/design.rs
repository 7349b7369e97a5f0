//! A configuration as a server to simulate.

use cuttle_tracetool::trace::{Catalog, Columns, Summary};

use super::Config;
use super::model::{Squid, largest_object, rules_of};
use crate::servers::{Cache, Learning, Scene, Server, Witness};
use crate::{Error, Result, Row, Simulation};

/// About the least that the headers of a reply take.
const HEADER_BYTES: u64 = 300;

impl Config {
    /// This Squid, to be [`run`](crate::run) on the trace that has these totals.
    ///
    /// The row's capacity is that of the `cache_dir`s, or else `cache_mem`. The log's tags are read
    /// as if a Squid with the same limits on size and the same rules had written them.
    ///
    /// # Errors
    ///
    /// If the trace has no times, by which Squid purges.
    pub fn simulation(&self, trace: &Summary) -> Result<Simulation> {
        self.simulation_by(&Learning::new(self), trace)
    }

    /// This Squid in the place of the one that `learning` is about.
    pub(crate) fn simulation_by(&self, learning: &Learning, trace: &Summary) -> Result<Simulation> {
        if trace.requests > 0 && !trace.columns.contains(Columns::TIME) {
            let problem = "the trace has no times, which the Squid model needs for its purge";
            return Err(Error::Unsuitable(problem.into()));
        }
        Ok(learning.simulation(self.clone()))
    }
}

impl Server for Config {
    fn heading(&self) -> Row {
        let capacity = if self.dirs.is_empty() { self.cache_mem } else { self.disk_size() };
        Row { policy: self.name(), capacity, ..Row::default() }
    }

    fn capacity(&self) -> u64 {
        let memories = if self.shares_memory() { 1 } else { self.workers.max(1).into() };
        self.disk_size().saturating_add(self.cache_mem.saturating_mul(memories))
    }

    fn has_memory_tier(&self) -> bool {
        true
    }

    fn witness(&self, catalog: &Catalog) -> Witness {
        let is_kept_out = |url| {
            let rules = rules_of(self, catalog, url, 200);
            !(rules.may_store && rules.may_hit)
        };
        let urls = if self.limits_access() { catalog.url_count() as u32 } else { 0 };
        let smallest = Some(self.minimum_object_size).filter(|&size| size > 0);
        Witness {
            sizes: smallest.map_or(0, |size| size.saturating_add(2 * HEADER_BYTES))
                ..=largest_object(self),
            is_kept_out: (0..urls).map(is_kept_out).collect(),
            header_bytes: HEADER_BYTES,
            ..Witness::default()
        }
    }

    fn bytes_per_key(&self) -> u64 {
        Squid::bytes_per_key(self)
    }

    fn start(&self, scene: &Scene<'_>) -> Result<Box<dyn Cache>> {
        Ok(Box::new(Squid::new(self, scene)))
    }
}
