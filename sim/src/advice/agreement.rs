//! The model beside the log's own tags, on a part of the log that it has not learnt from.

use serde::Serialize;

use crate::results::{WholeLog, ratio};
use crate::{Counts, Results};

/// The largest errors in hit ratio that count as close and as rough. Bytes may stray twice as far.
const CLOSE: f64 = 0.01;
pub(crate) const ROUGH: f64 = 0.03;
/// Where hits are rare, a close match is also within this share of them.
const CLOSE_SHARE: f64 = 0.2;
/// Fewer logged hits than this bear out no model.
const FEW_HITS: u64 = 100;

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
    /// The log has too few hits to tell.
    Unchecked,
}

/// What the tags of the log's second half show, and what the model makes of the same requests
/// having learnt from the first half alone.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The verdict, by the whole-log counts.
    pub trust: Trust,
    /// The requests left out: the first half.
    pub warmup: u64,
    /// After a warm start, the share of the second half that is left out too: the first requests,
    /// to whose tags the model is fitted. Errors count in points of the whole half.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitted_share: Option<f64>,
    /// The log's counts, over all client requests.
    pub whole_log: Counts,
    /// The model's counts, likewise.
    pub whole_model: Counts,
    /// The log's counts, over the requests that the filter keeps.
    pub log: Counts,
    /// The model's counts, likewise.
    pub model: Counts,
    /// The share of all client requests that the log tags as served from memory.
    pub log_memory_hit_ratio: f64,
    /// The share that the model serves from memory.
    pub model_memory_hit_ratio: f64,
}

impl Agreement {
    /// From the results of one configuration. `None` for a log without tags.
    pub(super) fn of(results: &Results, warmup: u64) -> Option<Self> {
        let (baseline, row) = (&results.baseline, results.rows.first()?);
        let (logged, modelled) = (baseline.whole_log.as_ref()?, row.whole_log.as_ref()?);
        let from_memory =
            |whole: &WholeLog| ratio(whole.memory_hits.unwrap_or(0), whole.counts.requests);
        let judged = ratio(row.counts.requests, baseline.infinite.requests);
        let fitted_share = baseline.warm_start.map(|_| 1.0 - judged);
        Some(Self {
            trust: Trust::between(&logged.counts, &modelled.counts, fitted_share),
            warmup,
            fitted_share,
            whole_log: logged.counts,
            whole_model: modelled.counts,
            log: baseline.log.unwrap_or_default(),
            model: row.counts,
            log_memory_hit_ratio: from_memory(logged),
            model_memory_hit_ratio: from_memory(modelled),
        })
    }

    pub(super) fn misfit(&self) -> Misfit {
        Misfit::between(&self.whole_log, &self.whole_model)
    }

    /// Whether the match would be close but for the bytes.
    pub(crate) fn is_close_in_hits(&self) -> bool {
        let byte_hit_ratio = self.whole_log.byte_hit_ratio;
        let model = Counts { byte_hit_ratio, ..self.whole_model };
        Trust::between(&self.whole_log, &model, self.fitted_share) == Trust::Close
    }
}

/// The shares of the hits and of their bytes by which a model and a log differ.
#[derive(Clone, Copy, Default)]
pub(super) struct Misfit {
    pub hits: f64,
    pub bytes: f64,
}

impl Misfit {
    fn between(log: &Counts, model: &Counts) -> Self {
        let gap = |one: u64, other: u64| ratio(one.abs_diff(other), one.max(other));
        Self { hits: gap(log.hits, model.hits), bytes: gap(log.hit_bytes, model.hit_bytes) }
    }
}

impl Trust {
    fn between(log: &Counts, model: &Counts, fitted_share: Option<f64>) -> Self {
        let hit_error = (model.hit_ratio - log.hit_ratio).abs();
        let error = hit_error.max((model.byte_hit_ratio - log.byte_hit_ratio).abs() / 2.0);
        match error * (1.0 - fitted_share.unwrap_or(0.0)) {
            ..=ROUGH if log.hits < FEW_HITS => Self::Unchecked,
            ..=CLOSE if Misfit::between(log, model).hits <= CLOSE_SHARE => Self::Close,
            ..=ROUGH => Self::Rough,
            _ => Self::Poor,
        }
    }
}
