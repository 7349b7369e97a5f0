//! Whether a model's figures may be taken at their word, and if not, why.

use cuttle_tracetool::trace::{Summary, Trace};

use super::Learning;
use super::unmodelled::{Unmodelled, difference};
use crate::results::{Cause, ratio};
use crate::{Counts, Result, Row};

/// What a configuration knows of the limits of its model.
pub(crate) trait Site {
    /// What makes this server give URLs other keys than the log shows.
    const OTHER_KEYS: &str;
    /// What makes it send more than it stores.
    const OTHER_SIZES: &str;

    /// The directives that the model passes over.
    fn unmodelled(&self) -> Vec<Unmodelled>;

    /// A sentence on each part of it that may give URLs other keys or rules than the model does.
    fn blind_spots(&self) -> Vec<String>;

    /// Why no log can bear out its model, if none can.
    fn obstacle(&self) -> Option<String> {
        None
    }

    /// The changes from `logging` that the model knows, but that this log has nothing for.
    fn changes_left_out(&self, _logging: &Self, _trace: &Summary) -> Vec<String> {
        Vec::new()
    }

    /// How it breaks the site that `logging` served, if the log shows that.
    fn breakage(&self, _logging: &Self, _trace: &Trace) -> Result<Option<String>> {
        Ok(None)
    }
}

/// Why the gain of `other` over the server that wrote the log is unknown, if it is. `is_alike` is
/// whether the model gives both the same hits.
pub(crate) fn unknown_gain<S: Site>(
    logging: &S,
    other: &S,
    is_alike: bool,
    trace: &Trace,
) -> Result<Option<String>> {
    Ok((other.breakage(logging, trace)?)
        .or_else(|| other.obstacle())
        .or_else(|| other.changes_left_out(logging, trace.summary()).into_iter().next())
        .or_else(|| difference(&logging.unmodelled(), &other.unmodelled(), is_alike)))
}

/// A sentence on a model of the server that wrote the log, which gives `model` where the tags give
/// `log`. `row` has its misses.
pub(crate) fn mismatch<S: Site>(
    logging: &S,
    [log, model]: [&Counts; 2],
    row: &Row,
    learning: &Learning,
    trace: &Trace,
) -> Result<String> {
    let lessons = learning.lessons(trace)?;
    let [hit_error, byte_error] =
        [model.hit_ratio - log.hit_ratio, model.byte_hit_ratio - log.byte_hit_ratio];
    let is_of_hits = 2.0 * hit_error.abs() >= byte_error.abs();
    let (error, figure, [logged, modelled]) = match is_of_hits {
        true => (hit_error, "hits", [log, model].map(|counts| 100.0 * counts.hit_ratio)),
        false => {
            (byte_error, "byte hits", [log, model].map(|counts| 100.0 * counts.byte_hit_ratio))
        }
    };
    let evicted = row.misses.iter().find(|misses| misses.cause == Cause::Evicted);
    let evicted = ratio(evicted.map_or(0, |misses| misses.requests), row.headline().requests);
    let mut causes = logging.blind_spots();
    causes.extend(lessons.disorder());
    if error > 0.0 {
        causes.push(
            "the cache was smaller than the configuration says, or was purged or restarted".into(),
        );
    } else if lessons.unfetched_share().is_some() {
        causes.push(format!(
            "it hits URLs that it never fetched, so the cache was warm when the log began, or {}",
            S::OTHER_KEYS
        ));
    } else if 2.0 * evicted >= -hit_error {
        causes.push(format!("the model evicts what the cache kept, so that is larger than the configuration says, or {}", S::OTHER_SIZES));
    } else {
        causes.push("the server ran with another configuration, or the traffic changed".into());
    }
    Ok(format!(
        "the model does not match the log, with {modelled:.1}% {figure} for the log's {logged:.1}%. \
         The likely cause: {}",
        causes[0]
    ))
}
