//! Running many simulations of one trace, on all cores and within a memory budget.

mod baseline;
mod plan;
mod runner;
mod tally;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use cuttle_tracetool::trace::Trace;
use rayon::prelude::*;

use crate::measure::strength::Origins;
use crate::replay::bounds::NextUse;
use crate::replay::{Cuts, Shared};
use crate::{Baseline, Error, Measure, Resources, Result, Results, Simulation};
use baseline::Yardsticks;
use plan::Plan;
use runner::Runner;

/// Runs `simulations` on the threads of the current rayon pool, with `cuts` from `measure`.
pub(super) fn sweep(
    trace: &Trace,
    simulations: &[Simulation],
    measure: &Measure,
    cuts: Cuts,
    resources: &Resources<'_>,
) -> Result<Results> {
    let plan = Plan::new(trace.summary(), simulations, measure, cuts)?;
    let crew = plan.crew(trace.summary(), resources)?;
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

    // The first team also counts the baseline, which spares a pass over the trace.
    let yardsticks = Mutex::new(Yardsticks::new(trace.summary(), plan.cuts));
    let teams = crew.teams(&replays);
    let finished = in_turns(teams.len(), crew.workers, |index| {
        let mut yardsticks = (index == 0).then(|| yardsticks.lock().ok()).flatten();
        runner.replay(teams[index], yardsticks.as_deref_mut())
    })?;
    let finished: Vec<_> = finished.into_iter().flatten().collect();
    let yardsticks = yardsticks.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut baseline = Baseline::new(trace.summary(), yardsticks);
    if let Some(tagged) = finished.iter().find_map(|finished| finished.logged.clone()) {
        tagged.add_to(&mut baseline);
    }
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
