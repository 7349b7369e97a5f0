//! How much of its lifetime each copy from before the log has left.
//!
//! A first request's tag says which side of it the copy expires on. TTLs that outlast the log show
//! only in the share of those requests that find their copy stale. They are taken to be exponential,
//! at the rate that gives this share, so that the older copies of a larger cache are stale more often.
//! Each folder has its own multiple of that rate, with a gamma prior at 1.

use std::collections::HashMap;

use super::firsts::{First, Tag};
use crate::servers::random::CounterRng;

/// The rate is fitted to at most so many copies.
const MOST_COPIES: usize = 4096;
/// How many expiries the prior of a folder counts for.
const PRIOR_EXPIRIES: f64 = 0.5;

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
}

impl LongTtls {
    /// `copies` are first requests, each with the seconds since its object's last.
    pub fn fit<'a>(
        copies: impl Iterator<Item = (&'a First, f64)>,
        default_ttl_s: Option<u32>,
        span_s: f64,
    ) -> Self {
        let tells = |(first, _): &(&First, f64)| {
            first.tag.is_found() && first.ttl_s.is_none() && first.is_usable
        };
        let copies: Vec<_> = copies.filter(tells).collect();
        let count = |tag| copies.iter().filter(|(first, _)| first.tag == tag).count();
        let [stale, changed] = [Tag::Stale, Tag::Changed].map(count);
        let gaps = || copies.iter().map(|(_, gap_s)| gap_s).step_by(copies.len() / MOST_COPIES + 1);
        let expected = |rate: f64| gaps().map(|gap_s| expired_share(rate, *gap_s)).sum::<f64>();
        let wanted = ((stale + changed) * gaps().count()) as f64 / (copies.len() + 1) as f64;
        let mut ends = [1e-12, 1.0];
        for _ in (0..12).take_while(|_| wanted > 0.0) {
            let middle = f64::sqrt(ends[0] * ends[1]);
            ends[usize::from(expected(middle) > wanted)] = middle;
        }
        let mut folders = HashMap::<_, Expiries>::new();
        for (first, gap_s) in copies.iter().take_while(|_| wanted > 0.0) {
            let Expiries { seen, expected } = folders.entry(first.folder).or_default();
            *seen += f64::from(first.tag != Tag::Fresh);
            *expected += expired_share(ends[0], *gap_s);
        }
        Self {
            folders,
            expiry_rate: if wanted > 0.0 { ends[0] } else { 0.0 },
            changed_share: changed as f32 / (stale + changed).max(1) as f32,
            configured_s: default_ttl_s.filter(|&ttl_s| f64::from(ttl_s) > span_s),
            span_s,
            rng: CounterRng::new("freshness"),
        }
    }

    /// For a copy that was last asked for `gap_s` before its `first` request.
    pub fn draw(&self, first: &First, gap_s: f64) -> Freshness {
        let uniform = |which| self.rng.uniform(2 * first.subject.position + which);
        let (quantile, ttl_s) = (f64::from(uniform(0)), first.ttl_s.map(f64::from));
        let lifetime_s = || {
            let Expiries { seen, expected } =
                self.folders.get(&first.folder).copied().unwrap_or_default();
            let rate = self.expiry_rate * (seen + PRIOR_EXPIRIES) / (expected + PRIOR_EXPIRIES);
            -(-quantile).ln_1p() / rate
        };
        // Clocks count whole seconds, so a tag's side is kept by a margin of two.
        let left_s = match (first.tag, ttl_s) {
            (Tag::Stale | Tag::Changed, _) => {
                (quantile * (gap_s - 2.0)).min(ttl_s.unwrap_or(f64::MAX))
            }
            (Tag::Fresh, Some(ttl_s)) => gap_s + 2.0 + quantile * (ttl_s - gap_s - 2.0).max(0.0),
            (_, Some(ttl_s)) => ttl_s,
            (_, None) if self.expiry_rate == 0.0 => f64::INFINITY,
            (Tag::Fresh, None) => gap_s + 2.0 + lifetime_s(),
            (_, None) => lifetime_s(),
        };
        let is_drawn = !first.tag.is_found() && ttl_s.is_none() && left_s < gap_s;
        let is_outdated = first.tag == Tag::Changed || is_drawn && uniform(1) < self.changed_share;
        let expires = left_s < gap_s + self.span_s;
        let ttl_s =
            first.ttl_s.or(expires.then(|| self.configured_s.unwrap_or(left_s.max(1.0) as u32)));
        let outlives = |configured_s| gap_s > f64::from(configured_s);
        Freshness {
            ttl_s,
            age_s: ttl_s.map_or(0, |ttl_s| (f64::from(ttl_s) - left_s).ceil() as i32),
            is_outdated,
            is_doubtful: first.ttl_s.is_none() && self.configured_s.is_some_and(outlives),
        }
    }
}

fn expired_share(rate: f64, after_s: f64) -> f64 {
    -(-rate * after_s).exp_m1()
}
