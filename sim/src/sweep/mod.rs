//! Running many simulations of one trace, on all cores and within a memory budget.

mod baseline;
mod budget;
mod plan;
mod runner;
mod tally;

pub use budget::Resources;
pub(crate) use tally::{Splits, Tally};

use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use cuttle_core::Limits;
use cuttle_tracetool::trace::{Columns, Trace};
use rayon::prelude::*;

use crate::bounds::NextUse;
use crate::papers::strength::Origins;
use crate::replay::Model;
use crate::{Baseline, Error, Result, Results, Row, Warmup};
use baseline::Yardsticks;
use plan::Plan;
use runner::Runner;

/// What to count, besides hits and bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measure {
    /// The requests to leave uncounted at the start.
    pub warmup: Warmup,
    /// Gives the ratios after every so many requests.
    pub every: Option<NonZeroU64>,
    /// Gives the ratios by content class.
    pub by_class: bool,
    /// Gives the fetch time saved. A policy with `cost=latency` turns this on.
    pub latency: bool,
    /// Gives the strength F(x) of the history LRU paper.
    pub strength: bool,
    /// Gives each row's distance from the PFOO-L bound.
    pub bound: bool,
    /// The age, when fetched, of an object that has no Last-Modified.
    pub assume_age: Duration,
}

impl Default for Measure {
    fn default() -> Self {
        Self {
            warmup: Warmup::default(),
            every: None,
            by_class: false,
            latency: false,
            strength: false,
            bound: false,
            assume_age: Duration::from_secs(30 * 86_400),
        }
    }
}

/// What a simulation needs of the trace and the machine, and what it counts apart.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    /// `ELAPSED` brings fetch times, and `LAST_MODIFIED` says that ages may be assumed.
    pub(crate) columns: Columns,
    pub(crate) next_use: bool,
    pub(crate) bytes_per_object: u64,
    pub(crate) splits: Splits,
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
    fn build(&self, shared: &Shared<'_>) -> Result<Box<dyn Model>>;
    /// Whether the row is the bound itself, so that nothing is built.
    fn is_bound(&self) -> bool {
        false
    }
}

/// One cache to simulate, which becomes one [`Row`].
#[derive(Clone, Debug)]
pub struct Simulation(pub(crate) Arc<dyn Design>);

/// Runs `simulations` on the threads of the current rayon pool.
///
/// The results do not depend on the number of threads.
///
/// # Errors
///
/// If the trace is damaged or lacks what is to be measured, or memory would not suffice.
pub fn run(
    trace: &Trace,
    simulations: &[Simulation],
    measure: &Measure,
    resources: &Resources<'_>,
) -> Result<Results> {
    let plan = Plan::new(trace.summary(), simulations, measure)?;
    let workers = plan.workers(trace.summary(), resources)?;
    let next_use = if plan.next_use { NextUse::compute(trace)? } else { NextUse::default() };
    let shared = Shared { trace, next_use, assume_age: measure.assume_age };
    let origins = plan.assumes_ages.then(|| Origins::survey(trace)).transpose()?;
    let replays: Vec<_> =
        simulations.iter().filter(|simulation| !simulation.0.is_bound()).collect();
    let total = trace.summary().requests.saturating_mul(replays.len() as u64);
    let done = AtomicU64::new(0);
    let advance = |requests| resources.report(done.fetch_add(requests, Relaxed) + requests, total);
    let runner =
        Runner { plan: &plan, shared: &shared, origins: origins.as_ref(), advance: &advance };

    // The first replay also counts the baseline, which spares a pass over the trace.
    let mut finished =
        in_turns(replays.len(), workers, |index| runner.replay(replays[index], index == 0))?;
    let yardsticks = finished.first_mut().and_then(|first| first.yardsticks.take());
    let yardsticks = yardsticks.map_or_else(|| Yardsticks::count_alone(trace, plan.cuts), Ok)?;
    let mut baseline = Baseline::new(trace.summary(), yardsticks);
    baseline.assumed_age_share = origins.as_ref().map(Origins::share_without_last_modified);

    let mut replayed = finished.into_iter().map(|finished| finished.row);
    let row_of = |Simulation(design): &Simulation| {
        if design.is_bound() { design.heading() } else { replayed.next().unwrap_or_default() }
    };
    let mut results =
        Results { baseline, rows: simulations.iter().map(row_of).collect(), ..Results::default() };
    plan.add_bounds(trace, &mut results.rows)?;
    results.compare_strengths();
    Ok(results)
}

/// Maps `0..jobs` in order, with at most `workers` jobs under way at once.
pub(crate) fn in_turns<T: Send>(
    jobs: usize,
    workers: usize,
    job: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let next = AtomicUsize::new(0);
    let work =
        |_| std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < jobs);
    let outcome = |index| {
        let stop_the_others = |_: &Error| next.store(jobs, Relaxed);
        job(index).map(|outcome| (index, outcome)).inspect_err(stop_the_others)
    };
    let turns = (0..workers).into_par_iter().with_max_len(1).flat_map_iter(work);
    let mut outcomes = turns.map(outcome).collect::<Result<Vec<_>>>()?;
    outcomes.sort_by_key(|(index, _)| *index);
    Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
}
