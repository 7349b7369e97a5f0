//! The model beside the log's own tags. Nothing else in the Squid model reads them.

use cuttle_tracetool::trace::{Columns, Summary, Trace, Verdict};
use serde::Serialize;

use crate::replay::{Cuts, for_each_batch};
use crate::results::ratio;
use crate::servers::squid::Config;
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
    /// Within 3 and 6 points, or with sizes that were guessed to make it match.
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

/// What a log's tags show, to hold configurations against.
pub(super) struct Evidence<'a> {
    trace: &'a Trace,
    resources: Resources<'a>,
    warmup: u64,
    /// After the warm-up.
    pub tags: Tags,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tags {
    pub memory_hits: u64,
    pub disk_hits: u64,
}

impl<'a> Evidence<'a> {
    /// `None` for a trace without tags.
    pub(super) fn gather(trace: &'a Trace, resources: &Resources<'a>) -> Result<Option<Self>> {
        let &Summary { requests, columns, .. } = trace.summary();
        if !columns.contains(Columns::VERDICT) {
            return Ok(None);
        }
        let (mut whole, mut second_half) = (Tags::default(), Tags::default());
        let (mut objects, mut inherited_hits) = (0, 0);
        for_each_batch(trace, Columns::VERDICT, Cuts::default(), |batch| {
            for ((position, &id), &verdict) in
                batch.positions().zip(batch.ids()).zip(batch.verdicts())
            {
                let is_first = u64::from(id) == objects;
                objects += u64::from(is_first);
                inherited_hits += u64::from(is_first && verdict.is_hit());
                whole.count(verdict);
                if position >= requests / 2 {
                    second_half.count(verdict);
                }
            }
        })?;
        let began_warm = ratio(inherited_hits, requests) > WARM_SHARE;
        let (warmup, tags) = if began_warm { (requests / 2, second_half) } else { (0, whole) };
        let resources = Resources { progress: None, ..*resources };
        Ok(Some(Self { trace, resources, warmup, tags }))
    }

    pub(super) fn compare(&self, config: &Config) -> Result<Agreement> {
        let simulation = config.simulation(self.trace.summary())?;
        let measure = Measure { warmup: Warmup::Requests(self.warmup), ..Measure::default() };
        let results = crate::run(self.trace, &[simulation], &measure, &self.resources)?;
        let (log, row) = (results.baseline.log.unwrap_or_default(), &results.rows[0]);
        Ok(Agreement {
            trust: Trust::between(&log, &row.counts),
            warmup: self.warmup,
            log,
            model: row.counts,
            log_memory_hit_ratio: ratio(self.tags.memory_hits, log.requests),
            model_memory_hit_ratio: ratio(row.memory_hits.unwrap_or(0), row.counts.requests),
        })
    }
}

impl Tags {
    fn count(&mut self, verdict: Verdict) {
        self.memory_hits += u64::from(verdict == Verdict::MemoryHit);
        self.disk_hits += u64::from(verdict == Verdict::Hit);
    }
}
