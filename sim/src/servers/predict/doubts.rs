//! Whether a prediction may be taken at its word, and if not, why.

use cuttle_tracetool::trace::Trace;

use super::Predictor;
use crate::numbers::date_and_second;
use crate::results::{Cause, Emptying};
use crate::servers::infer::{OtherCause, Unfetched};
use crate::servers::key::mixed_pages;
use crate::servers::model::Model;
use crate::servers::past::Past;
use crate::servers::site::{Profile, difference};
use crate::{CacheStart, Counts, Result, Row};

/// A warm start cannot carry advice if hits on this share of the lines have another cause.
const UNEXPLAINED: f64 = 0.03;
/// From this share on, they are the likely cause of a mismatch.
const NOTABLE: f64 = 0.01;
/// So many emptyings are named.
const NAMED: usize = 3;

impl<S: Model> Predictor<S> {
    /// What the log leaves every model unsure of, a sentence each.
    pub fn caveats(&self, trace: &Trace) -> Result<Vec<String>> {
        let (facts, past) = (self.facts(trace)?, self.past(trace)?);
        let (opening, mut caveats) = (&facts.survey.opening, facts.caveats(trace.summary()));
        caveats.extend(self.unfetched(trace)?.map(|unfetched| self.explain(unfetched)));
        if self.start == CacheStart::Cold && opening.is_warm {
            caveats.push(format!(
                "{:.0}% of the log's hits are on objects that were cached before it began, and \
                 with --start cold the model starts empty, so it predicts too few",
                100.0 * opening.first_share
            ));
        }
        if past.is_some_and(|past| !past.shows_size) && !self.logging.is_given() {
            let Profile { flag, .. } = S::PROFILE;
            caveats.push(format!(
                "the cache was warm, and the log is too short to show its size, so the ratios are \
                 rough; give {flag}"
            ));
        }
        caveats.extend(emptyings(&facts.survey.removals.emptyings));
        Ok(caveats)
    }

    /// The hits on URLs that the log has not fetched, as far as they are not from before it.
    fn unfetched(&self, trace: &Trace) -> Result<Option<Unfetched>> {
        let facts = self.facts(trace)?;
        let opening = &facts.survey.opening;
        Ok(match self.past(trace)? {
            None if facts.is_warm => {
                Some(Unfetched { cause: OtherCause::OtherNode, share: opening.first_share })
            }
            _ => opening.unfetched.filter(|_| self.start != CacheStart::Warm),
        })
    }

    fn explain(&self, Unfetched { cause, share }: Unfetched) -> String {
        let evidence = match cause {
            OtherCause::Key => "Each has the size of another URL's reply, so",
            OtherCause::OtherNode => "They are rare at first and go on to the end, so",
            OtherCause::Unclear => "The log does not show why. Perhaps",
        };
        let (percent, why) = (100.0 * share, phrase::<S>(cause));
        format!(
            "{percent:.0}% of the log's hits are on URLs that it never fetched. {evidence} {why}"
        )
    }

    /// Why a warm start cannot be taken at its word, if it cannot. The tags that it is fitted to
    /// cannot bear it out, but they can refute it.
    pub fn flaw_of_past(&self, trace: &Trace) -> Result<Option<String>> {
        let Some(past) = self.past(trace)? else { return Ok(None) };
        let hit_ratio = self.facts(trace)?.totals.hit_ratio();
        let other = self.unfetched(trace)?.filter(|hits| hits.share * hit_ratio >= UNEXPLAINED);
        let Profile { flag, .. } = S::PROFILE;
        Ok(match other {
            Some(unfetched) => Some(self.explain(unfetched)),
            None if past.unexplained_of_lines >= UNEXPLAINED => Some(unexplained::<S>(&past)),
            None if past.shows_size || self.logging.is_given() => None,
            None => Some(format!("the size of the cache is unknown without {flag}")),
        })
    }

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
        let (facts, Profile { other_sizes, unseen_passes, .. }) = (self.facts(trace)?, S::PROFILE);
        let hit_error = model.hit_ratio - log.hit_ratio;
        let (figure, [logged, modelled]) =
            match 2.0 * hit_error.abs() >= (model.byte_hit_ratio - log.byte_hit_ratio).abs() {
                true => ("hits", [log, model].map(|counts| 100.0 * counts.hit_ratio)),
                false => ("byte hits", [log, model].map(|counts| 100.0 * counts.byte_hit_ratio)),
            };
        let (is_hopeful, young_miss_rate) = (modelled > logged, facts.estimates.young_miss_rate);
        let cause = match self.logging.blind_spots().into_iter().chain(facts.disorder()).next() {
            Some(cause) => cause,
            None if let Some(past) = self.past(trace)?
                && past.unexplained_of_lines >= NOTABLE =>
            {
                unexplained::<S>(&past)
            }
            None if is_hopeful && 2.0 * young_miss_rate >= hit_error.abs() => format!(
                "the cache misses what it has just served, so replies vary by a header with many \
                 values, such as User-Agent, or {unseen_passes}"
            ),
            None if is_hopeful => {
                "the cache was smaller than the configuration says, or was purged in a way that the \
                 log does not show"
                    .into()
            }
            None if let Some(Unfetched { cause, .. }) = self.unfetched(trace)? => phrase::<S>(cause),
            None if !facts.is_warm && facts.survey.opening.is_warm => {
                "the cache was warm when the log began, which --start cold leaves out".into()
            }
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

fn phrase<S: Model>(cause: OtherCause) -> String {
    let (key, node) = (S::PROFILE.other_keys, "another node fills this cache too");
    match cause {
        OtherCause::Key => key.into(),
        OtherCause::OtherNode => format!("{node}, or the log lacks lines"),
        OtherCause::Unclear => format!("{key}, {node}, or it was warm, which --start warm assumes"),
    }
}

fn unexplained<S: Model>(past: &Past) -> String {
    format!(
        "{:.0}% of the requests hit copies that the cache cannot have kept from before the log, so \
         it is larger than the configuration says, another node fills it too, or {}",
        100.0 * past.unexplained_of_lines,
        S::PROFILE.other_keys
    )
}

fn emptyings(all: &[Emptying]) -> Option<String> {
    let times: Vec<_> = all.iter().take(NAMED).map(|one| date_and_second(one.time_ms)).collect();
    let more = all.len().checked_sub(NAMED + 1).map(|more| format!(" and {} more times", more + 1));
    (!all.is_empty()).then(|| {
        format!(
            "the cache was emptied at {}{}, as by a restart: nothing from before hits after that. \
             The model is emptied there too, in every row",
            times.join(", "),
            more.unwrap_or_default()
        )
    })
}
