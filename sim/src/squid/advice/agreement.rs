//! The model beside the log's own tags. Nothing else in the Squid model reads them.

use cuttle_tracetool::trace::{Columns, Trace, Verdict};
use serde::Serialize;

use super::Forecast;
use crate::replay::{Cuts, for_each_batch};
use crate::results::ratio;
use crate::{Counts, Measure, Resources, Result, Warmup};

/// A log in which more of the requests than this hit objects that it never fetched began warm.
const WARM_SHARE: f64 = 0.001;
/// The largest errors in hit ratio that count as close and as rough. Bytes may stray twice as far.
const CLOSE: f64 = 0.01;
const ROUGH: f64 = 0.03;

/// How far the model can be trusted for one log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trust {
    /// Within 1 point of the hit ratio and 2 of the byte hit ratio.
    Close,
    /// Within 3 and 6 points.
    Rough,
    /// Further off.
    Poor,
}

/// What the log's tags show, and what the model makes of the same requests.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The verdict.
    pub trust: Trust,
    /// The requests left out: the first half, if the real cache was not empty when the log began.
    pub warmup: u64,
    /// The log's counts.
    pub log: Counts,
    /// The model's counts.
    pub model: Counts,
    /// The share of requests that the log tags as served from memory.
    pub log_memory_hit_ratio: f64,
    /// The share that the model serves from memory.
    pub model_memory_hit_ratio: f64,
}

impl Agreement {
    pub(super) fn of(
        current: &Forecast,
        trace: &Trace,
        resources: &Resources<'_>,
    ) -> Result<Option<Self>> {
        let summary = trace.summary();
        if !summary.columns.contains(Columns::VERDICT) {
            return Ok(None);
        }
        let half = summary.requests / 2;
        let tags = Tags::count(trace, half)?;
        let (warmup, memory_hits) = if ratio(tags.inherited_hits, summary.requests) > WARM_SHARE {
            (half, tags.late_memory_hits)
        } else {
            (0, tags.memory_hits)
        };
        let results = crate::run(
            trace,
            &[current.config.simulation(summary)?],
            &Measure { warmup: Warmup::Requests(warmup), ..Measure::default() },
            &Resources { progress: None, ..*resources },
        )?;
        Ok(results.baseline.log.zip(results.rows.first()).map(|(log, row)| Self {
            trust: Trust::between(&log, &row.counts),
            warmup,
            log,
            model: row.counts,
            log_memory_hit_ratio: ratio(memory_hits, log.requests),
            model_memory_hit_ratio: ratio(row.memory_hits.unwrap_or(0), row.counts.requests),
        }))
    }
}

impl Trust {
    fn between(log: &Counts, model: &Counts) -> Self {
        let hit_error = (model.hit_ratio - log.hit_ratio).abs();
        match hit_error.max((model.byte_hit_ratio - log.byte_hit_ratio).abs() / 2.0) {
            ..=CLOSE => Self::Close,
            ..=ROUGH => Self::Rough,
            _ => Self::Poor,
        }
    }
}

#[derive(Default)]
struct Tags {
    /// Hits at an object's first request.
    inherited_hits: u64,
    memory_hits: u64,
    /// Those after the first half.
    late_memory_hits: u64,
}

impl Tags {
    fn count(trace: &Trace, half: u64) -> Result<Self> {
        let (mut tags, mut objects) = (Self::default(), 0);
        for_each_batch(trace, Columns::VERDICT, Cuts::default(), |batch| {
            let requests = batch.positions().zip(batch.ids()).zip(batch.verdicts());
            for ((position, &id), &verdict) in requests {
                let (is_first, from_memory) =
                    (u64::from(id) == objects, verdict == Verdict::MemoryHit);
                objects += u64::from(is_first);
                tags.inherited_hits += u64::from(is_first && verdict.is_hit());
                tags.memory_hits += u64::from(from_memory);
                tags.late_memory_hits += u64::from(from_memory && position >= half);
            }
        })?;
        Ok(tags)
    }
}
