//! The settings of the genetic scheme, with sizes that may depend on the trace.

use std::time::Duration;

use cuttle_tracetool::trace::Summary;

use super::CacheSize;
use crate::PolicySpec;
use crate::replay::genetic::{Fitness, Scheme};

/// What [`Run::replicate`](crate::Run::replicate) takes. What is absent is as in [`Scheme::new`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Replication {
    /// Each replica's size.
    pub replica_size: Option<CacheSize>,
    /// The replicas' policy.
    pub replica_policy: Option<PolicySpec>,
    /// The generations of each update, with rows for each number; 60 if there is none.
    pub generations: Vec<u32>,
    /// The trace time between updates.
    pub update_every: Option<Duration>,
    /// Which objects are favoured.
    pub fitness: Fitness,
    /// The chance that two parents swap their tails.
    pub crossover: Option<f64>,
    /// The chance that a bit flips.
    pub mutation: Option<f64>,
    /// Fixes the random draws.
    pub seed: u64,
}

impl Replication {
    pub(crate) fn generations(&self) -> &[u32] {
        if self.generations.is_empty() { &[60] } else { &self.generations }
    }

    pub(crate) fn scheme(&self, capacity: u64, trace: &Summary) -> Scheme {
        let usual = Scheme::new(capacity);
        Scheme {
            replica_capacity: self.replica_size.map_or(usual.replica_capacity, |s| s.bytes(trace)),
            replica_policy: self.replica_policy.clone(),
            update_every: self.update_every.unwrap_or(usual.update_every),
            fitness: self.fitness,
            crossover: self.crossover.unwrap_or(usual.crossover),
            mutation: self.mutation.unwrap_or(usual.mutation),
            seed: self.seed,
            ..usual
        }
    }
}
