//! A configuration as one simulation of a sweep.

use std::sync::Arc;

use cuttle_core::Limits;
use cuttle_tracetool::trace::{Columns, Summary};

use super::Config;
use super::model::Squid;
use crate::replay::Model;
use crate::replay::layout::Versions;
use crate::replay::{Design, Needs, Shared, Splits};
use crate::{Error, Freshness, Result, Row, Simulation};

impl Config {
    /// This Squid, to be [`run`](crate::run) on the trace that has these totals.
    ///
    /// The row's capacity is that of the `cache_dir`s, or else `cache_mem`.
    ///
    /// # Errors
    ///
    /// If the trace has no times, by which Squid purges.
    pub fn simulation(&self, trace: &Summary) -> Result<Simulation> {
        if trace.requests > 0 && !trace.columns.contains(Columns::TIME) {
            let problem = "the trace has no times, which the Squid model needs for its purge";
            return Err(Error::Unsuitable(problem.into()));
        }
        Ok(Simulation(Arc::new(Setup { config: self.clone(), freshness: self.freshness(trace) })))
    }
}

#[derive(Debug)]
struct Setup {
    config: Config,
    freshness: Option<Freshness>,
}

impl Design for Setup {
    fn heading(&self) -> Row {
        let config = &self.config;
        let capacity = if config.dirs.is_empty() { config.cache_mem } else { config.disk_size() };
        Row { policy: config.name(), capacity, ..Row::default() }
    }

    fn needs(&self) -> Needs {
        let mut needs = Needs {
            columns: Columns::TIME,
            bytes_per_object: Squid::BYTES_PER_OBJECT,
            splits: Splits { tiers: true, freshness: self.freshness.is_some(), replicas: false },
            ..Needs::default()
        };
        if self.freshness.is_some() {
            needs.columns |= Versions::COLUMNS;
            needs.bytes_per_object += Versions::BYTES_PER_OBJECT;
        }
        needs
    }

    fn total_limits(&self) -> Limits {
        Limits::new(self.config.disk_size().saturating_add(self.config.cache_mem))
    }

    fn build(&self, shared: &Shared<'_>) -> Result<Box<dyn Model>> {
        let versions = self.freshness.as_ref().map(|freshness| Versions::new(freshness, shared));
        let mut versions = versions.transpose()?;
        versions.iter_mut().for_each(|versions| versions.assume_age = None);
        Ok(Box::new(Squid::new(&self.config, shared.trace.summary(), versions)))
    }
}
