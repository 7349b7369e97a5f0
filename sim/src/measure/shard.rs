//! Splitting a sweep over machines, and joining the parts.

use std::collections::BTreeMap;

pub use crate::results::stamp::{Shard, Stamp};
use crate::{Error, Result, Results};

struct Part {
    name: String,
    stamp: Stamp,
    results: Results,
}

impl Part {
    fn new(name: String, mut results: Results) -> Result<Self> {
        match results.shard.take().filter(|stamp| stamp.shard.is_valid()) {
            Some(stamp) => Ok(Self { name, stamp, results }),
            None => Err(Error::Shards(format!("{name} is not the output of `sim run --shard`"))),
        }
    }

    fn mismatch_with(&self, first: &Self) -> Option<&'static str> {
        let (stamp, results) = (&self.stamp, &self.results);
        let first_row = stamp.shard.index.checked_sub(1).unwrap_or(stamp.shard.count - 1);
        let own_rows =
            stamp.rows.saturating_sub(first_row as usize).div_ceil(stamp.shard.count as usize);
        if stamp.shard.count != first.stamp.shard.count {
            Some("another number of shards")
        } else if results.baseline.trace != first.results.baseline.trace {
            Some("another trace")
        } else if (stamp.rows, &stamp.sweep) != (first.stamp.rows, &first.stamp.sweep)
            || results.baseline.infinite != first.results.baseline.infinite
        {
            Some("other settings or another trace")
        } else {
            (results.rows.len() != own_rows).then_some("the wrong number of rows")
        }
    }
}

/// Joins the outputs of all shards, each under its name, into what one run would have given.
///
/// # Errors
///
/// Names every shard that is missing, doubled, or of another sweep.
pub fn merge(shards: impl IntoIterator<Item = (String, Results)>) -> Result<Results> {
    let mut parts: Vec<Part> = shards
        .into_iter()
        .map(|(name, results)| Part::new(name, results))
        .collect::<Result<_>>()?;
    // The sweep that most parts belong to is taken for the intended one.
    let kin =
        |part: &&Part| parts.iter().filter(|other| other.mismatch_with(part).is_none()).count();
    let first = parts
        .iter()
        .rev()
        .max_by_key(kin)
        .ok_or_else(|| Error::Shards("there are no shards".into()))?;
    let count = first.stamp.shard.count;
    let (mut by_index, mut problems) = (BTreeMap::<u32, &Part>::new(), Vec::new());
    for part in &parts {
        let (name, shard) = (&part.name, part.stamp.shard);
        if let Some(why) = part.mismatch_with(first) {
            problems.push(format!(
                "shard {shard} in {name} is mismatched with {}: it has {why}",
                first.name
            ));
        } else if let Some(twin) = by_index.insert(shard.index % count, part) {
            problems.push(format!("shard {shard} is doubled, in {} and {name}", twin.name));
        }
    }
    let from_zero = parts.iter().any(|part| part.stamp.shard.index == 0);
    let expected = (0..count).map(|index| index + u32::from(!from_zero));
    let missing = expected.filter(|index| !by_index.contains_key(&(index % count))).take(1000);
    problems.extend(missing.map(|index| format!("shard {} is missing", Shard { index, count })));
    if !problems.is_empty() {
        return Err(Error::Shards(problems.join("; ")));
    }

    // Rows are moved, since their windows can be large.
    let total = first.stamp.rows;
    parts.sort_by_key(|part| part.stamp.shard.index.checked_sub(1).unwrap_or(count - 1));
    let take_rows = |part: &mut Part| std::mem::take(&mut part.results.rows).into_iter();
    let mut rows: Vec<_> = parts.iter_mut().map(take_rows).collect();
    let rows = (0..total).filter_map(|position| rows[position % count as usize].next()).collect();
    let mut whole = Results { rows, ..parts.swap_remove(0).results };
    // Only a shard that has a row of a trace knows what its whole log shows.
    for part in &parts {
        for (trace, known) in whole.traces.iter_mut().zip(&part.results.traces) {
            trace.whole_log = trace.whole_log.or(known.whole_log);
        }
    }
    whole.compare_strengths();
    Ok(whole)
}
