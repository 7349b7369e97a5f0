//! Hit and byte hit ratio against cache size.

use cuttle_tracetool::trace::{Summary, Trace};
use serde::Serialize;

use super::lru_pass::LruPass;
use super::sizing::{Sizing, Target};
use crate::{
    CacheOptions, Measure, PolicySpec, Resources, Result, Results, Sample, Simulation, Warmup,
};

/// How often the smallest default size doubles to become the largest.
pub(crate) fn doublings(trace: &Summary) -> u32 {
    trace.objects.max(1).ilog2().clamp(2, 10)
}

/// Up to `points` sizes, evenly spread on a logarithmic scale. The largest is the power of two that
/// holds all objects. The smallest is a 1024th of that, or else holds a few objects.
pub fn spread_sizes(trace: &Summary, points: usize) -> Vec<u64> {
    let top = trace.object_bytes.checked_next_power_of_two().unwrap_or(1 << 63);
    let doublings = f64::from(doublings(trace));
    let steps = points.saturating_sub(1).max(1) as f64;
    let size = |below: usize| top as f64 / (doublings * below as f64 / steps).exp2();
    let mut sizes: Vec<u64> = (0..points).rev().map(|below| size(below).ceil() as u64).collect();
    sizes.dedup();
    sizes
}

/// Policies to measure at sizes, and ratios to find the size for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// The policies.
    pub policies: Vec<PolicySpec>,
    /// The sizes in bytes.
    pub capacities: Vec<u64>,
    /// The rest of the cache.
    pub options: CacheOptions,
    /// The requests to leave uncounted at the start.
    pub warmup: Warmup,
    /// The ratios to find each policy's size for.
    pub targets: Vec<Target>,
}

/// The outcome of a [`Curve`]. It prints as text, and serialises as the JSON of `sim curve`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Curves {
    /// The same as [`run`](crate::run) gives.
    #[serde(flatten)]
    pub results: Results,
    /// Target by target, with the policies inside.
    #[serde(rename = "targets", skip_serializing_if = "Vec::is_empty")]
    pub sizings: Vec<Sizing>,
}

impl Curve {
    /// Plain caches, with no warm-up and no target.
    pub fn new(policies: Vec<PolicySpec>, capacities: Vec<u64>) -> Self {
        let (options, warmup, targets) = Default::default();
        Self { policies, capacities, options, warmup, targets }
    }

    /// Measures on `trace`, or on a `sample` of it in caches scaled to match.
    ///
    /// LRU takes one pass for all sizes that can hold the largest object. The rest is replayed.
    ///
    /// # Errors
    ///
    /// As [`run`](crate::run).
    pub fn measure(
        &self,
        trace: &Trace,
        sample: Option<&Sample>,
        resources: &Resources<'_>,
    ) -> Result<Curves> {
        let meter = Meter {
            trace: sample.map_or(trace, Sample::trace),
            options: sample.map_or_else(|| self.options.clone(), |s| s.scale(&self.options)),
            measure: Measure { warmup: self.warmup, ..Measure::default() },
            resources,
        };
        let mut results = meter.read(&self.policies, &self.capacities)?;
        let mut sizings = Vec::new();
        for &target in &self.targets {
            let each_curve = results.rows.chunks(self.capacities.len().max(1));
            for (policy, known) in self.policies.iter().zip(each_curve) {
                sizings.push(Sizing::find(&meter, policy, target, known, trace.summary())?);
            }
        }
        sample.inspect(|sample| sample.label(&mut results));
        Ok(Curves { results, sizings })
    }
}

/// Gives the results of a sweep, from the LRU stack where that is exact.
pub(super) struct Meter<'a> {
    trace: &'a Trace,
    options: CacheOptions,
    measure: Measure,
    resources: &'a Resources<'a>,
}

impl Meter<'_> {
    fn max_object_size(&self) -> u64 {
        self.options.max_object_size.unwrap_or(u64::MAX).min(self.trace.summary().max_size)
    }

    /// The bytes that the cache really has, if the stack gives its exact result. An object that
    /// is too large for a cache passes it by, whereas in the stack it would push everything out.
    pub(super) fn stack_depth(&self, policy: &PolicySpec, capacity: u64) -> Option<u64> {
        let CacheOptions { watermarks, reference_age, memory, freshness, .. } = &self.options;
        let is_lru = policy.recency().is_some() && policy.short_name() == "lru";
        let is_plain = watermarks.is_none()
            && reference_age.is_none()
            && memory.is_none()
            && freshness.is_none();
        let limits = Simulation::new(policy, capacity, &self.options).ok()?.0.total_limits();
        (is_lru && is_plain && limits.capacity() >= self.max_object_size())
            .then_some(limits.capacity())
    }

    pub(super) fn read(&self, policies: &[PolicySpec], capacities: &[u64]) -> Result<Results> {
        let all = Simulation::grid(policies, capacities, &self.options)?;
        let depths: Vec<Option<u64>> = (policies.iter())
            .flat_map(|policy| capacities.iter().map(|&bytes| self.stack_depth(policy, bytes)))
            .collect();
        let replays = all.iter().zip(&depths).filter(|(_, depth)| depth.is_none());
        let replays: Vec<_> = replays.map(|(simulation, _)| simulation.clone()).collect();
        let mut results = crate::run(self.trace, &replays, &self.measure, self.resources)?;
        if replays.len() == all.len() {
            return Ok(results);
        }

        let mut pass = LruPass {
            capacities: depths.iter().flatten().copied().collect(),
            max_object_size: self.max_object_size(),
            warmup: self.measure.warmup.requests(self.trace.summary()),
        };
        pass.capacities.sort_unstable();
        let stacked = pass.run(self.trace, self.resources)?;
        let mut replayed = std::mem::take(&mut results.rows).into_iter();
        for (Simulation(design), depth) in all.iter().zip(depths) {
            let Some(depth) = depth else {
                results.rows.extend(replayed.next());
                continue;
            };
            let mut row = stacked[pass.capacities.partition_point(|&other| other < depth)].clone();
            let heading = design.heading();
            (row.policy, row.capacity) = (heading.policy, heading.capacity);
            results.rows.push(row);
        }
        Ok(results)
    }
}
