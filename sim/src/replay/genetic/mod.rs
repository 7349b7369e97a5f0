//! Genetic caching and replication: Vakali, "A Genetic Algorithm scheme for Web Replication and
//! Caching", 1999.
//!
//! A primary cache is purged by a genetic algorithm over its file numbers, and the objects that
//! outlast two generations are copied to a replica for their content class.

mod evolution;
mod primary;
mod scheme;

use std::sync::Arc;
use std::time::Duration;

use cuttle_core::{Limits, Watermarks};
use cuttle_tracetool::trace::Columns;

use crate::replay::Model;
use crate::replay::{Design, Needs, Shared, Splits};
use crate::{CacheOptions, Error, PolicySpec, Result, Row, Simulation};
use scheme::{Genetic, REPLICATED};

/// Which objects the algorithm favours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Fitness {
    /// Age at retrieval over time since retrieval: the freshness that the paper's text asks for
    #[default]
    Fresh,
    /// Time since retrieval over age at retrieval: the paper's formula, which rewards staleness
    AsPrinted,
}

/// The settings of the scheme.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scheme {
    /// The primary's size in bytes.
    pub capacity: u64,
    /// Each replica's size in bytes.
    pub replica_capacity: u64,
    /// The replicas' policy; LRU if there is none.
    pub replica_policy: Option<PolicySpec>,
    /// The primary's watermarks; 90 and 95 % if there are none.
    pub watermarks: Option<Watermarks>,
    /// The trace time between updates.
    pub update_every: Duration,
    /// Which objects are favoured.
    pub fitness: Fitness,
    /// The chance that two parents swap their tails.
    pub crossover: f64,
    /// The chance that a bit flips.
    pub mutation: f64,
    /// Fixes the random draws.
    pub seed: u64,
}

impl Scheme {
    /// The paper's settings, with replicas of a quarter of the primary each.
    pub fn new(capacity: u64) -> Self {
        Self {
            capacity,
            replica_capacity: capacity / 4,
            replica_policy: None,
            watermarks: None,
            update_every: Duration::from_secs(86_400),
            fitness: Fitness::default(),
            crossover: 0.6,
            mutation: 0.0333,
            seed: 0,
        }
    }

    fn total_capacity(&self) -> u64 {
        self.capacity.saturating_add(self.replica_capacity.saturating_mul(REPLICATED.len() as u64))
    }

    /// For each number of generations, the scheme (`genetic`) and its primary without replicas
    /// (`genetic-primary`); and last, plain LRU with the scheme's total space.
    ///
    /// # Errors
    ///
    /// If a setting is out of range.
    pub fn with_controls(&self, generations: &[u32]) -> Result<Vec<Simulation>> {
        let lru: PolicySpec = "lru".parse()?;
        let replica_policy = self.replica_policy.clone().unwrap_or_else(|| lru.clone());
        if replica_policy.is_offline() {
            return Err(Error::invalid(format!(
                "a replica cannot run {replica_policy}, which needs the future"
            )));
        }
        if generations.contains(&0) || self.update_every < Duration::from_millis(1) {
            return Err(Error::invalid("generations and the time between updates must be above 0"));
        }
        if ![self.crossover, self.mutation].iter().all(|chance| (0.0..=1.0).contains(chance)) {
            return Err(Error::invalid("crossover and mutation are chances, from 0 to 1"));
        }
        let mut simulations = Vec::new();
        for &generations in generations {
            for replica_policy in [Some(replica_policy.clone()), None] {
                let variant = Variant { scheme: self.clone(), generations, replica_policy };
                simulations.push(Simulation(Arc::new(variant)));
            }
        }
        simulations.push(Simulation::new(&lru, self.total_capacity(), &CacheOptions::default())?);
        Ok(simulations)
    }
}

#[derive(Clone, Debug)]
struct Variant {
    scheme: Scheme,
    generations: u32,
    /// `None` for the primary alone.
    replica_policy: Option<PolicySpec>,
}

impl Design for Variant {
    fn heading(&self) -> Row {
        let name = if self.replica_policy.is_some() { "genetic" } else { "genetic-primary" };
        let Self { generations, scheme: Scheme { fitness, seed, .. }, .. } = *self;
        let fitness = if fitness == Fitness::Fresh { "fresh" } else { "as-printed" };
        Row {
            policy: format!("{name}:generations={generations}:fitness={fitness}:seed={seed}"),
            capacity: self.total_limits().capacity(),
            generations: Some(generations),
            ..Row::default()
        }
    }

    fn needs(&self) -> Needs {
        let replica = self.replica_policy.as_ref();
        let mut columns = Columns::TIME | Columns::CLASS | Columns::LAST_MODIFIED;
        columns.set(Columns::ELAPSED, replica.is_some_and(PolicySpec::uses_latency));
        let replicas = replica.map_or(0, PolicySpec::bytes_per_object) * REPLICATED.len() as u64;
        Needs {
            columns,
            bytes_per_object: primary::BYTES_PER_OBJECT + replicas,
            fixed_bytes: replica.map_or(0, PolicySpec::fixed_bytes) * REPLICATED.len() as u64,
            splits: Splits { replicas: true, ..Splits::default() },
            ..Needs::default()
        }
    }

    fn total_limits(&self) -> Limits {
        let has_replicas = self.replica_policy.is_some();
        Limits::new(if has_replicas { self.scheme.total_capacity() } else { self.scheme.capacity })
    }

    fn build(&self, shared: &Shared<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(Genetic::new(self, shared)?))
    }
}
