//! Whether a prediction may be taken at its word, and if not, why.

use cuttle_tracetool::trace::Trace;

use super::Predictor;
use crate::results::Cause;
use crate::servers::key::mixed_pages;
use crate::servers::model::Model;
use crate::servers::site::{Profile, difference};
use crate::{Counts, Result, Row};

impl<S: Model> Predictor<S> {
    /// Why the gain of `other` is unknown, if it is. `is_alike` is whether it hits as before.
    pub fn unknown_gain(&self, other: &S, is_alike: bool, trace: &Trace) -> Result<Option<String>> {
        let (logging, facts) = (&*self.logging, self.facts(trace)?);
        Ok(mixed_pages(&facts.key_rule, &other.key_rule(&facts.catalog), trace, &facts.catalog)?
            .or_else(|| other.obstacle())
            .or_else(|| other.changes_left_out(logging, trace.summary()).into_iter().next())
            .or_else(|| difference(&logging.unmodelled(), &other.unmodelled(), is_alike)))
    }

    /// A sentence on the model of the site that wrote the log, which gives `model` where the tags
    /// give `log`. `row` has its misses.
    pub fn mismatch(&self, [log, model]: [&Counts; 2], row: &Row, trace: &Trace) -> Result<String> {
        let (facts, Profile { other_keys, other_sizes, unseen_passes, .. }) =
            (self.facts(trace)?, S::PROFILE);
        let hit_error = model.hit_ratio - log.hit_ratio;
        let (figure, [logged, modelled]) =
            match 2.0 * hit_error.abs() >= (model.byte_hit_ratio - log.byte_hit_ratio).abs() {
                true => ("hits", [log, model].map(|counts| 100.0 * counts.hit_ratio)),
                false => ("byte hits", [log, model].map(|counts| 100.0 * counts.byte_hit_ratio)),
            };
        let (is_hopeful, young_miss_rate) = (modelled > logged, facts.estimates.young_miss_rate);
        let cause = match self.logging.blind_spots().into_iter().chain(facts.disorder()).next() {
            Some(cause) => cause,
            None if is_hopeful && 2.0 * young_miss_rate >= hit_error.abs() => format!(
                "the cache misses what it has just served, so replies vary by a header with many \
                 values, such as User-Agent, or {unseen_passes}"
            ),
            None if is_hopeful => {
                "the cache was smaller than the configuration says, or was purged or restarted"
                    .into()
            }
            None if facts.unfetched_share().is_some() => format!(
                "it hits URLs that it never fetched, so the cache was warm when the log began, or \
                 {other_keys}"
            ),
            None if 2.0 * row.share_lost_to(Cause::Evicted) >= -hit_error => format!(
                "the model evicts what the cache kept, so that is larger than the configuration \
                 says, or {other_sizes}"
            ),
            None => "the server ran with another configuration, or the traffic changed".into(),
        };
        Ok(format!(
            "the model does not match the log, with {modelled:.1}% {figure} for the log's \
             {logged:.1}%. The likely cause: {cause}"
        ))
    }
}
