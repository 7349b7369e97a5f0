//! What a sweep will take, worked out before it starts.

use cuttle_tracetool::trace::{Columns, Summary, Trace};

use crate::measure::strength::Strength;
use crate::replay::bounds::{NextUse, pfoo, pfoo_memory};
use crate::replay::{Cuts, Design, Windows};
use crate::{Error, Measure, Resources, Result, Row, Simulation};

/// Beyond this many simulations to one decoding, little more is saved.
const LARGEST_TEAM: usize = 4;
/// Workers finish together only if each has several teams.
const TEAMS_PER_WORKER: usize = 4;

/// How much runs at once.
pub(super) struct Crew {
    pub(super) workers: usize,
    /// The simulations that each has memory for.
    fitting: usize,
}

impl Crew {
    /// Those of a team share one decoding. There is always one, which counts the baseline.
    pub(super) fn teams<'a, T>(&self, all: &'a [T]) -> Vec<&'a [T]> {
        let turns = if self.workers > 1 { self.workers * TEAMS_PER_WORKER } else { 1 };
        let len = (all.len() / turns).min(self.fitting).clamp(1, LARGEST_TEAM);
        if all.is_empty() { vec![all] } else { all.chunks(len).collect() }
    }
}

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
        cuts: Cuts,
    ) -> Result<Self> {
        let needs = || simulations.iter().map(|simulation| simulation.0.needs());
        let columns = needs().fold(Columns::empty(), |columns, needs| columns | needs.columns);
        let plan = Self {
            simulations,
            measure,
            cuts,
            latency: measure.latency || columns.contains(Columns::ELAPSED),
            next_use: needs().any(|needs| needs.next_use),
            assumes_ages: measure.strength || columns.contains(Columns::LAST_MODIFIED),
        };
        let needs_times = measure.strength || columns.contains(Columns::TIME);
        let problem = if plan.latency && !trace.columns.contains(Columns::ELAPSED) {
            "the trace has no elapsed times, which latency needs; Squid's native log has them"
        } else if needs_times && !trace.columns.contains(Columns::TIME) {
            "the trace has no times, which freshness, the threshold purge, strength and the \
             genetic scheme need; --columns names the time of a table"
        } else {
            return Ok(plan);
        };
        Err(Error::Unsuitable(problem.into()))
    }

    pub(super) fn crew(&self, trace: &Summary, resources: &Resources<'_>) -> Result<Crew> {
        let measuring = 1
            + 4 * u64::from(self.latency)
            + Strength::BYTES_PER_OBJECT * u64::from(self.measure.strength);
        let memory = |Simulation(design): &Simulation| {
            design.needs().memory(trace) + measuring * trace.objects
        };
        let each = self.simulations.iter().map(memory).max().unwrap_or(0);
        let windows = self.cuts.windows.map_or(0, Windows::memory);
        let shared = windows.saturating_mul(self.simulations.len() as u64)
            + if self.next_use { NextUse::memory(trace) } else { 0 };
        for serves_stale in [false, true] {
            let limits = self.bounded(serves_stale).map(|(_, design)| design.total_limits());
            let limits: Vec<_> = limits.collect();
            if !limits.is_empty() {
                resources.how_many_fit(pfoo_memory(trace, &limits, serves_stale), shared)?;
            }
        }
        let fitting = resources.how_many_fit(each, shared)?;
        let workers = fitting.min(rayon::current_num_threads());
        // Teams save little, so they take no more than half of the memory.
        Ok(Crew { workers, fitting: fitting / workers / 2 })
    }

    /// The simulations that need a bound under one of the two rules, with their rows' positions.
    fn bounded(&self, serves_stale: bool) -> impl Iterator<Item = (usize, &dyn Design)> {
        let designs = self.simulations.iter().map(|Simulation(design)| &**design).enumerate();
        designs.filter(move |(_, design)| {
            (self.measure.bound || design.is_bound())
                && design.needs().splits.freshness == serves_stale
        })
    }

    pub(super) fn add_bounds(&self, trace: &Trace, rows: &mut [Row]) -> Result<()> {
        for serves_stale in [false, true] {
            let limits = self.bounded(serves_stale).map(|(_, design)| design.total_limits());
            let limits: Vec<_> = limits.collect();
            if limits.is_empty() {
                continue;
            }
            let bounds = pfoo(trace, &limits, self.cuts.warmup, serves_stale)?;
            for ((position, design), bound) in self.bounded(serves_stale).zip(bounds) {
                let row = &mut rows[position];
                if design.is_bound() {
                    row.counts = bound;
                }
                if self.measure.bound {
                    row.hit_ratio_gap = Some(bound.hit_ratio - row.counts.hit_ratio);
                    row.byte_hit_ratio_gap = Some(bound.byte_hit_ratio - row.counts.byte_hit_ratio);
                }
            }
        }
        Ok(())
    }
}
