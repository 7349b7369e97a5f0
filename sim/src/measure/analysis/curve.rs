//! Hit and byte hit ratio against cache size.

use cuttle_tracetool::trace::{Summary, Trace};
use serde::Serialize;

use super::lines::{Line, read_lines};
use super::sizing::{Sizing, Target};
use crate::measure::Meter;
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
    spread_sizes_to(0, trace, points)
}

/// The same, with a largest of at least `reach`.
pub(crate) fn spread_sizes_to(reach: u64, trace: &Summary, points: usize) -> Vec<u64> {
    let top = trace.object_bytes.max(reach).checked_next_power_of_two().unwrap_or(1 << 63);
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
        let measure = Measure { warmup: self.warmup, ..Measure::default() };
        let meter = Meter::new(trace, sample, &measure, resources)?;
        let options = &meter.scale(&self.options);
        let line = |policy| -> Line<'_> {
            Box::new(move |capacity| Simulation::new(policy, capacity, options))
        };
        let lines: Vec<_> = self.policies.iter().map(line).collect();
        Curves::measure(&meter, &lines, &self.capacities, &self.targets)
    }
}

impl Curves {
    pub(crate) fn measure(
        meter: &Meter<'_>,
        lines: &[Line<'_>],
        capacities: &[u64],
        targets: &[Target],
    ) -> Result<Self> {
        let results = read_lines(meter, lines, capacities)?;
        let mut sizings = Vec::new();
        for &target in targets {
            for (line, known) in lines.iter().zip(results.rows.chunks(capacities.len().max(1))) {
                sizings.push(Sizing::find(meter, line, target, known)?);
            }
        }
        Ok(Self { results, sizings })
    }
}
