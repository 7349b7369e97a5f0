//! How large a cache must be to reach a ratio.

use serde::Serialize;

use super::lines::{Line, is_stacked_from, read_lines};
use crate::measure::Meter;
use crate::results::{Doubt, Interval};
use crate::{Counts, Result, Row};

/// The search ends when a size that is one part in this many smaller falls short.
const PRECISION: u64 = 1000;
/// The sizes tried in each round. They do not depend on the threads, so neither does the answer.
const REPLAYS_AT_ONCE: u32 = 3;
const STACK_SIZES_AT_ONCE: u32 = 1023;
/// Some policies keep only a part of the cache for newcomers, and so need more than all bytes.
const HEADROOM: u64 = 128;
/// A server rounds objects up to blocks, and its model may take memory for each block.
const SERVER_HEADROOM: u64 = 16;

/// One of the two measures of a cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Ratio {
    /// The share of requests that are hits.
    #[serde(rename = "hit_ratio")]
    Hits,
    /// The share of bytes that come from the cache.
    #[serde(rename = "byte_hit_ratio")]
    Bytes,
}

impl Ratio {
    #[cfg(feature = "charts")]
    pub(crate) const BOTH: [Self; 2] = [Self::Hits, Self::Bytes];

    pub(crate) fn of(self, counts: &Counts) -> f64 {
        match self {
            Self::Hits => counts.hit_ratio,
            Self::Bytes => counts.byte_hit_ratio,
        }
    }

    pub(crate) fn interval(self, range: &Doubt) -> Interval {
        match self {
            Self::Hits => range.hit_ratio,
            Self::Bytes => range.byte_hit_ratio,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hits => "hit ratio",
            Self::Bytes => "byte hit ratio",
        }
    }
}

/// A ratio that a cache is to reach.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Target {
    /// Which ratio.
    pub ratio: Ratio,
    /// Its least value, as a fraction.
    #[serde(rename = "target")]
    pub at_least: f64,
}

impl Target {
    /// The target that `ratio` be `at_least` this fraction.
    pub fn new(ratio: Ratio, at_least: f64) -> Self {
        Self { ratio, at_least }
    }

    fn is_met(self, row: &Row) -> bool {
        self.ratio.of(row.headline()) >= self.at_least
    }
}

/// The size at which a policy reaches a target.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sizing {
    /// The policy, with every parameter spelt out.
    pub policy: String,
    /// What was asked for.
    #[serde(flatten)]
    pub target: Target,
    /// A size that reaches the target, while one at most 0.1 % smaller does not. Absent if no size
    /// does.
    pub capacity: Option<u64>,
    /// The counts at that size, or else the most that any size gives. A server's are over the
    /// whole log.
    #[serde(flatten)]
    pub counts: Counts,
    /// After a warm start, the ranges at that size. If they say that the log is too short, there is
    /// no `capacity`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<Doubt>,
    /// Why the sample cannot be trusted at that size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_warning: Option<String>,
}

impl Sizing {
    /// Narrows down from the first of the `known` sizes that reaches the target.
    pub(super) fn find(
        meter: &Meter<'_>,
        line: &Line<'_>,
        target: Target,
        known: &[Row],
    ) -> Result<Self> {
        let try_sizes = |sizes: &[u64]| -> Result<Vec<Row>> {
            Ok(read_lines(meter, std::slice::from_ref(line), sizes)?.rows)
        };
        let (trace, policy) = (meter.whole.summary(), &known[0].policy);
        let mut tried = known.to_vec();
        if !tried.iter().any(|row| target.is_met(row)) {
            let all_bytes = trace.bytes.max(trace.object_bytes).max(trace.max_size);
            // The log of a warm cache may have far less than that holds.
            let warm_sizes = known.iter().filter(|row| row.range.is_some()).map(|row| row.capacity);
            let all_bytes = warm_sizes.fold(all_bytes, u64::max);
            let headroom = if known[0].whole_log.is_some() { SERVER_HEADROOM } else { HEADROOM };
            tried.extend(try_sizes(&[all_bytes.saturating_mul(headroom)])?);
        }
        let sizing = |capacity: Option<u64>, row: &Row| Self {
            policy: policy.clone(),
            target,
            capacity: capacity.filter(|_| row.needs_log_seconds().is_none()),
            counts: *row.headline(),
            range: row.range,
            sample_warning: row.sample_warning.clone(),
        };
        loop {
            tried.sort_by_key(|row| row.capacity);
            let Some(first) = tried.iter().position(|row| target.is_met(row)) else {
                return Ok(sizing(None, &tried[tried.len() - 1]));
            };
            let enough = tried[first].capacity;
            let too_small = first.checked_sub(1).map_or(0, |before| tried[before].capacity);
            if enough - too_small <= (enough / PRECISION).max(1) {
                return Ok(sizing(Some(enough), &tried[first]));
            }
            let in_one_pass = is_stacked_from(meter, line, too_small);
            let at_once = if in_one_pass { STACK_SIZES_AT_ONCE } else { REPLAYS_AT_ONCE };
            tried.extend(try_sizes(&sizes_between(too_small, enough, at_once))?);
        }
    }
}

/// From one to `count` sizes strictly between two that differ by 2 or more, in equal ratios.
fn sizes_between(low: u64, high: u64, count: u32) -> Vec<u64> {
    let from = low.max(1) as f64;
    let size = |step| from * (high as f64 / from).powf(f64::from(step) / f64::from(count + 1));
    let mut sizes: Vec<u64> =
        (1..=count).map(|step| (size(step) as u64).clamp(low + 1, high - 1)).collect();
    sizes.dedup();
    sizes
}
