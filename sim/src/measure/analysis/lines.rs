//! One kind of cache at many sizes, from the LRU stack where that is exact.

use cuttle_tracetool::trace::Columns;

use super::lru_pass::LruPass;
use crate::measure::Meter;
use crate::{Result, Results, Simulation};

/// One line of a chart: the same cache at any size.
pub(crate) type Line<'a> = Box<dyn Fn(u64) -> Result<Simulation> + 'a>;

/// The largest object that `simulation` stores, if it is plain LRU and only counts are wanted.
///
/// A partial reply moves an object up only in the caches that hold it, which no stack can show.
fn largest_object(meter: &Meter<'_>, Simulation(design): &Simulation) -> Option<u64> {
    let trace = meter.trace().summary();
    let is_stackable = meter.measure.wants_only_counts() && !trace.columns.contains(Columns::SENT);
    let limits = design.as_plain_lru().filter(|_| is_stackable)?;
    Some(limits.max_object_size().min(trace.max_size))
}

/// Whether all sizes of `line` from `capacity` up can be read off one stack. An object that is
/// too large for a cache passes it by, whereas in the stack it would push everything out.
pub(super) fn is_stacked_from(meter: &Meter<'_>, line: &Line<'_>, capacity: u64) -> bool {
    let largest = |capacity| largest_object(meter, &line(capacity).ok()?);
    largest(capacity).is_some_and(|here| Some(here) == largest(u64::MAX))
}

/// Line by line, with the sizes inside.
pub(super) fn read_lines(
    meter: &Meter<'_>,
    lines: &[Line<'_>],
    capacities: &[u64],
) -> Result<Results> {
    let all = lines.iter().flat_map(|line| capacities.iter().copied().map(line));
    let all = all.collect::<Result<Vec<_>>>()?;
    let Some(max_object_size) = all.iter().filter_map(|one| largest_object(meter, one)).max()
    else {
        return meter.read(&all);
    };
    let depth = |one: &Simulation| {
        let is_stacked = largest_object(meter, one) == Some(max_object_size);
        is_stacked.then(|| one.0.total_limits().capacity())
    };
    let replays: Vec<_> = all.iter().filter(|one| depth(one).is_none()).cloned().collect();
    let mut results = meter.read_part(&all, &replays)?;

    let capacities = all.iter().filter_map(depth).collect();
    let mut pass = LruPass { capacities, max_object_size, warmup: meter.cuts.warmup };
    pass.capacities.sort_unstable();
    let stacked = pass.run(meter.trace(), meter.resources)?;
    let mut replayed = std::mem::take(&mut results.rows).into_iter();
    for simulation in &all {
        let Some(depth) = depth(simulation) else {
            results.rows.extend(replayed.next());
            continue;
        };
        let mut row = stacked[pass.capacities.partition_point(|&other| other < depth)].clone();
        let heading = simulation.0.heading();
        (row.policy, row.capacity) = (heading.policy, heading.capacity);
        meter.judge_sample(&mut row, simulation);
        results.rows.push(row);
    }
    Ok(results)
}
