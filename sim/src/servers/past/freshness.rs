//! How much of its lifetime each copy from before the log has left.
//!
//! A first request's tag says which side of it the copy expires on. TTLs that outlast the log show
//! only in how often such copies are found stale. They are taken to be exponential, at the rate that
//! gives as many, so that the older copies of a larger cache are stale more often. Each folder has
//! its own multiple of that rate, with a gamma prior at 1.

use std::collections::HashMap;

use super::bisect::bisect;
use super::firsts::{First, Tag};
use crate::servers::infer::LogSemantics;
use crate::servers::random::CounterRng;

/// The rate is fitted to at most so many copies.
const MOST_COPIES: usize = 4096;

struct Priors {
    /// How many expiries the overall rate counts for in a folder.
    expiries: f64,
    /// That an object has no TTL of its own, and so gets the configured one.
    default_share: f64,
    /// That a copy was fetched by its object's last request, and not at any time before it.
    just_fetched_share: f64,
}

const PRIORS: Priors = Priors { expiries: 0.5, default_share: 0.3, just_fetched_share: 0.5 };

/// The state of a copy at its last request before the log.
#[derive(Clone, Copy)]
pub(super) struct Freshness {
    pub ttl_s: Option<u32>,
    pub age_s: i32,
    pub is_outdated: bool,
    /// Whether it is fresh only if the origin's TTL is longer than the configured one.
    pub is_doubtful: bool,
}

/// The TTLs that are too long for the log to show.
pub(super) struct LongTtls {
    /// A second.
    expiry_rate: f64,
    folders: HashMap<Option<u32>, Expiries>,
    /// Of the copies that expired.
    changed_share: f32,
    /// The configuration's, if it is one of them.
    configured_s: Option<u32>,
    span_s: f64,
    rng: CounterRng,
}

#[derive(Clone, Copy, Default)]
struct Expiries {
    seen: f64,
    expected: f64,
    /// How long copies were watched for them.
    watched_s: f64,
}

/// A copy that a first request found, `gap_s` after its object's last.
#[derive(Clone, Copy)]
pub(super) struct Inherited<'a> {
    pub first: &'a First,
    pub gap_s: f64,
}

impl Inherited<'_> {
    fn expected_expiries(self, rate: f64) -> f64 {
        -(-rate * self.gap_s).exp_m1() + rate * f64::from(self.first.watched_s)
    }
}

impl LongTtls {
    pub fn fit<'a>(
        copies: impl Iterator<Item = Inherited<'a>>,
        semantics: &LogSemantics,
        span_s: f64,
    ) -> Self {
        let tells = |copy: &Inherited<'_>| {
            !semantics.expiry_is_silent && copy.first.ttl_s.is_none() && copy.first.is_usable
        };
        let copies: Vec<_> = copies.filter(tells).collect();
        let count = |tag| copies.iter().filter(|copy| copy.first.last_tag == tag).count();
        let [stale, changed] = [Tag::Stale, Tag::Changed].map(count);
        let sample = || copies.iter().step_by(copies.len() / MOST_COPIES + 1);
        let wanted = ((stale + changed) * sample().count()) as f64 / (copies.len() + 1) as f64;
        let expected = |rate| sample().map(|copy| copy.expected_expiries(rate)).sum::<f64>();
        let expiry_rate = if wanted > 0.0 {
            bisect([1e-12, 1.0], 12, |rate| expected(rate) > wanted)
        } else {
            0.0
        };
        let mut folders = HashMap::<_, Expiries>::new();
        for copy in &copies {
            let folder = folders.entry(copy.first.folder).or_default();
            folder.seen += f64::from(copy.first.last_tag != Tag::Fresh);
            folder.expected += copy.expected_expiries(expiry_rate);
            folder.watched_s += f64::from(copy.first.watched_s);
        }
        Self {
            expiry_rate,
            folders,
            changed_share: changed as f32 / (stale + changed).max(1) as f32,
            configured_s: semantics.default_ttl_s.filter(|&ttl_s| f64::from(ttl_s) > span_s),
            span_s,
            rng: CounterRng::new("freshness"),
        }
    }

    /// For a copy that was last asked for `gap_s` before its `first` request.
    pub fn draw(&self, first: &First, gap_s: f64) -> Freshness {
        let uniform = |which| self.rng.uniform(3 * first.subject.position + which);
        let quantile = f64::from(uniform(0));
        let folder = self.folders.get(&first.folder).copied().unwrap_or_default();
        let has_default =
            !first.tag.is_found() && f64::from(uniform(2)) < self.default_share(folder);
        let ttl_s = first.ttl_s.or(self.configured_s.filter(|_| has_default));
        let factor = (folder.seen + PRIORS.expiries) / (folder.expected + PRIORS.expiries);
        let lifetime_s = || match self.expiry_rate * factor {
            0.0 => f64::INFINITY,
            rate => -(-quantile).ln_1p() / rate,
        };
        // Clocks count whole seconds, so a tag's side is kept by a margin of two.
        let left_s = match (first.tag, ttl_s.map(f64::from)) {
            (Tag::Stale | Tag::Changed, ttl_s) => {
                (quantile * (gap_s - 2.0)).min(ttl_s.unwrap_or(f64::MAX))
            }
            (Tag::Fresh, Some(ttl_s)) => gap_s + 2.0 + quantile * (ttl_s - gap_s - 2.0).max(0.0),
            (Tag::Fresh, None) => gap_s + 2.0 + lifetime_s(),
            (_, Some(ttl_s)) => ttl_s * (quantile / (1.0 - PRIORS.just_fetched_share)).min(1.0),
            (_, None) => lifetime_s(),
        };
        let is_drawn = !first.tag.is_found() && ttl_s.is_none() && left_s < gap_s;
        let is_outdated = first.tag == Tag::Changed || is_drawn && uniform(1) < self.changed_share;
        let outlives = |configured_s| gap_s > f64::from(configured_s);
        let is_doubtful = ttl_s.is_none() && self.configured_s.is_some_and(outlives);
        let expires = left_s < gap_s + self.span_s;
        let ttl_s = ttl_s.or(expires.then(|| self.configured_s.unwrap_or(left_s.max(1.0) as u32)));
        let age_s = ttl_s.map_or(0, |ttl_s| (f64::from(ttl_s) - left_s).ceil() as i32);
        Freshness { ttl_s, age_s, is_outdated, is_doubtful }
    }

    /// That an object has the configured TTL, in a folder whose copies were never seen to expire.
    fn default_share(&self, folder: Expiries) -> f64 {
        let Some(ttl_s) = self.configured_s.filter(|_| folder.seen == 0.0) else { return 0.0 };
        let unseen = PRIORS.default_share * (-folder.watched_s / f64::from(ttl_s)).exp();
        unseen / (unseen + 1.0 - PRIORS.default_share)
    }
}
