//! What a sweep will take, worked out before it starts.

use cuttle_tracetool::trace::{Columns, Summary, Trace};

use crate::measure::strength::Strength;
use crate::replay::Cuts;
use crate::replay::bounds::{NextUse, PFOO_BYTES_PER_OBJECT, pfoo};
use crate::{Error, Measure, Resources, Result, Row, Simulation};

/// More windows than this would swamp any output.
const MAX_WINDOWS: u64 = 1_000_000;

/// A sweep's settings, checked against its trace.
pub(super) struct Plan<'a> {
    pub(super) simulations: &'a [Simulation],
    pub(super) measure: &'a Measure,
    pub(super) cuts: Cuts,
    pub(super) latency: bool,
    pub(super) next_use: bool,
    pub(super) assumes_ages: bool,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        trace: &Summary,
        simulations: &'a [Simulation],
        measure: &'a Measure,
    ) -> Result<Self> {
        let needs = || simulations.iter().map(|simulation| simulation.0.needs());
        let columns = needs().fold(Columns::empty(), |columns, needs| columns | needs.columns);
        let plan = Self {
            simulations,
            measure,
            cuts: Cuts { warmup: measure.warmup.requests(trace), every: measure.every },
            latency: measure.latency || columns.contains(Columns::ELAPSED),
            next_use: needs().any(|needs| needs.next_use),
            assumes_ages: measure.strength || columns.contains(Columns::LAST_MODIFIED),
        };
        let (requests, warmup) = (trace.requests, plan.cuts.warmup);
        let problem = if requests == 0 {
            "the trace has no requests".into()
        } else if warmup >= requests {
            format!("a warm-up of {warmup} requests leaves none of the trace's {requests} to count")
        } else if plan.latency && !trace.columns.contains(Columns::ELAPSED) {
            "the trace has no elapsed times, which latency needs; Squid's native log has them"
                .into()
        } else if measure.every.is_some_and(|every| requests / every > MAX_WINDOWS) {
            format!("--every would give more than {MAX_WINDOWS} windows; make them longer")
        } else {
            return Ok(plan);
        };
        Err(Error::Unsuitable(problem))
    }

    pub(super) fn workers(&self, trace: &Summary, resources: &Resources<'_>) -> Result<usize> {
        let measuring = 4 * u64::from(self.latency)
            + Strength::BYTES_PER_OBJECT * u64::from(self.measure.strength);
        let memory = |Simulation(design): &Simulation| {
            let needs = design.needs();
            let per_object = needs.bytes_per_object.max(PFOO_BYTES_PER_OBJECT) + measuring;
            needs.fixed_bytes + per_object * trace.objects
        };
        let each = self.simulations.iter().map(memory).max().unwrap_or(0);
        let shared = if self.next_use { NextUse::memory(trace) } else { 0 };
        let fitting = resources.how_many_fit(each, shared)?;
        Ok(fitting.min(rayon::current_num_threads()))
    }

    pub(super) fn add_bounds(&self, trace: &Trace, rows: &mut [Row]) -> Result<()> {
        let designs = self.simulations.iter().map(|simulation| &simulation.0);
        let wanted: Vec<_> = designs
            .zip(rows)
            .filter(|(design, _)| self.measure.bound || design.is_bound())
            .collect();
        if wanted.is_empty() {
            return Ok(());
        }
        let limits: Vec<_> = wanted.iter().map(|(design, _)| design.total_limits()).collect();
        for ((design, row), bound) in
            wanted.into_iter().zip(pfoo(trace, &limits, self.cuts.warmup)?)
        {
            if design.is_bound() {
                row.counts = bound;
            }
            if self.measure.bound {
                row.hit_ratio_gap = Some(bound.hit_ratio - row.counts.hit_ratio);
                row.byte_hit_ratio_gap = Some(bound.byte_hit_ratio - row.counts.byte_hit_ratio);
            }
        }
        Ok(())
    }
}
