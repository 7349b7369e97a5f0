//! How far a row can be off for what was drawn of the past.
//!
//! Only first requests depend on it, and only those where the model departs from the log's tag: the
//! misses that it wins, and the hits that it loses. The cumulative hazard behind each count is taken
//! to be log-normal, with a spread that grows with the distance from what the log shows.

use std::cmp::Ordering;
use std::sync::Arc;

use super::fit::Past;
use crate::Counts;
use crate::results::{Cause, Doubt, Interval, MODEL_SHARE, SERVER_NOISE, WIDEST_RANGE};
use crate::servers::model::{Model, Outcome};
use crate::servers::scenario::{Request, Scenario};

/// Parts of the spread, in natural logarithms and at about the 5th and 95th percentile. They are
/// added in squares.
struct Spreads {
    /// Traffic changes.
    base: f64,
    /// For each octave beyond what the log shows, and for each between the log's objects and the
    /// cache's size.
    extrapolated: f64,
    bridged: f64,
    /// For a cache whose tags have nothing to do with a horizon.
    blurred: f64,
    /// Divided by the root of the number of reuses that the curve rests on.
    sampled: f64,
    /// For a cache that admits objects after another number of uses than the log's did, since the
    /// log does not show those from before it. This share of the hits that it keeps is in doubt too.
    admitted: f64,
    unadmitted_share: f64,
    /// For one with another policy, the shares of all first requests that it may hit less and more.
    /// Counts of uses take longer to settle than the past is drawn for.
    reranked_shares: [f64; 2],
    /// So many standard deviations of the count itself are added.
    deviations: f64,
}

const SPREADS: Spreads = Spreads {
    base: 0.35,
    extrapolated: 0.3,
    bridged: 0.08,
    blurred: 0.8,
    sampled: 3.0,
    admitted: 0.9,
    unadmitted_share: 0.4,
    reranked_shares: [0.04, 0.08],
    deviations: 2.5,
};

/// A log that would do is at least so many times as long.
const LEAST_GROWTH: f64 = 4.0;

/// A first request.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub position: u64,
    /// How far its distance lies beyond what the log shows.
    pub octaves: f32,
    /// Whether the past was fitted to its tag.
    pub is_fitted: bool,
    /// Whether its copy may have expired unseen.
    pub is_doubtful: bool,
}

/// What the curve rests on.
#[derive(Clone, Copy)]
pub(super) struct Basis {
    pub events: f64,
    /// The octaves from the log's objects to the cache's size.
    pub bridge: f64,
    /// The share of the finds that no horizon explains. It is about 0 for LRU.
    pub blur: f64,
    /// Whether that size is known.
    pub is_anchored: bool,
    pub span_s: f64,
}

/// How a cache differs from the log's, in what depends on the uses before the log.
#[derive(Clone, Copy)]
struct Departure {
    /// In the uses that it takes to store an object.
    admission: Ordering,
    is_reranked: bool,
}

/// Requests, or their bytes.
#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    squares: f64,
}

impl Sum {
    fn add(&mut self, amount: f64) {
        (self.total, self.squares) = (self.total + amount, self.squares + amount * amount);
    }
}

#[derive(Clone, Copy, Default)]
struct Sums {
    /// The log's misses that the model hits, and those that more space might still win.
    won: Sum,
    open: Sum,
    /// The log's hits that it misses, and those that it hits too.
    lost: Sum,
    kept: Sum,
    /// Of those that it wins: the sum of their octaves, and those that may have expired.
    octaves: f64,
    doubtful: f64,
}

/// Counts how a model answers the log's first requests.
pub(crate) struct FirstTally {
    pub past: Arc<Past>,
    next: usize,
    /// Under another key, a first request may find the copy of an earlier one.
    is_asked: Vec<bool>,
    departure: Departure,
    /// Of requests, and of bytes.
    sums: [Sums; 2],
}

impl FirstTally {
    pub fn new<S: Model>(past: Arc<Past>, scenario: &Scenario<S>) -> Self {
        let Scenario { site, logging, entry_count, .. } = scenario;
        let admission = site.min_uses().cmp(&logging.min_uses());
        let departure = Departure { admission, is_reranked: !site.has_policy_of(logging) };
        Self {
            past,
            next: 0,
            departure,
            is_asked: vec![false; *entry_count],
            sums: Default::default(),
        }
    }

    /// Tells whether the past was fitted to the tag of this request, which is at `position`.
    #[inline(always)]
    pub fn count(
        &mut self,
        position: u64,
        request: &Request,
        is_logged_hit: bool,
        outcome: Outcome<Cause>,
    ) -> bool {
        let Some(&mark) = self.past.marks.get(self.next).filter(|mark| mark.position == position)
        else {
            return false;
        };
        self.next += 1;
        if !std::mem::replace(&mut self.is_asked[request.key.variant.index()], true) {
            let was_hit = is_logged_hit && self.past.basis.is_anchored;
            for (sums, amount) in self.sums.iter_mut().zip([1.0, request.bytes as f64]) {
                sums.add(amount, mark, was_hit, outcome);
            }
        }
        mark.is_fitted
    }

    pub fn clear(&mut self) {
        self.sums = Default::default();
    }

    /// For a row with these `counts` and this `capacity`, where the log has its own.
    pub fn doubt(&self, counts: &Counts, logged: &Counts, capacity: u64) -> Doubt {
        let basis = &self.past.basis;
        let range = |sums: &Sums, ratio: fn(&Counts) -> f64, whole: u64| {
            let (ratio, model) = (ratio(counts), MODEL_SHARE * (ratio(counts) - ratio(logged)));
            let in_all = |past: f64| SERVER_NOISE + model.hypot(past / (whole as f64).max(1.0));
            let [down, up] = sums.margins(basis, self.departure).map(in_all);
            Interval { low: (ratio - down).max(0.0), high: (ratio + up).min(1.0) }
        };
        let hit_ratio = range(&self.sums[0], |counts| counts.hit_ratio, counts.requests);
        let needed = || self.past.seconds_to_fill(capacity).max(LEAST_GROWTH * basis.span_s) as u64;
        Doubt {
            hit_ratio,
            byte_hit_ratio: range(&self.sums[1], |counts| counts.byte_hit_ratio, counts.bytes),
            needs_log_seconds: (hit_ratio.high - hit_ratio.low > WIDEST_RANGE).then(needed),
        }
    }
}

impl Sums {
    fn add(&mut self, amount: f64, mark: Mark, was_hit: bool, outcome: Outcome<Cause>) {
        match (was_hit, outcome) {
            (true, Outcome::Hit { .. }) => self.kept.add(amount),
            (true, Outcome::Miss { .. }) => self.lost.add(amount),
            (false, Outcome::Hit { .. }) => {
                self.won.add(amount);
                self.octaves += amount * f64::from(mark.octaves);
                self.doubtful += amount * f64::from(mark.is_doubtful);
            }
            (false, Outcome::Miss { cause, .. }) => match cause {
                Cause::FirstRequest | Cause::Variant | Cause::Evicted => self.open.add(amount),
                Cause::Idle | Cause::KeysFull => self.open.add(amount),
                _ => {}
            },
        }
    }

    /// How many fewer hits there may be, and how many more.
    fn margins(&self, basis: &Basis, departure: Departure) -> [f64; 2] {
        let Departure { admission, is_reranked } = departure;
        let shared =
            SPREADS.base.hypot(SPREADS.bridged * basis.bridge).hypot(SPREADS.blurred * basis.blur);
        let shared = shared.hypot(SPREADS.sampled / (basis.events + 1.0).sqrt());
        let shared = shared.hypot(f64::from(admission.is_ne()) * SPREADS.admitted);
        let octaves = self.octaves / self.won.total.max(1.0);
        let [fewer_won, more_won] =
            margins(self.won, self.open, shared.hypot(SPREADS.extrapolated * octaves));
        let sure_share = 1.0 - self.doubtful / self.won.total.max(1.0);
        let fewer_won = self.won.total - (self.won.total - fewer_won) * sure_share;
        // The fewer of the two is the one that a hazard moves in proportion.
        let [fewer_lost, more_lost] = if self.lost.total <= self.kept.total {
            margins(self.lost, self.kept, shared)
        } else {
            let [fewer_kept, more_kept] = margins(self.kept, self.lost, shared);
            [more_kept, fewer_kept]
        };
        let unadmitted = f64::from(admission.is_gt()) * SPREADS.unadmitted_share * self.kept.total;
        let all = self.won.total + self.open.total + self.lost.total + self.kept.total;
        let [fewer, more] =
            SPREADS.reranked_shares.map(|share| f64::from(is_reranked) * share * all);
        [
            fewer_won.hypot(more_lost).hypot(unadmitted).hypot(fewer),
            more_won.hypot(fewer_lost).hypot(more),
        ]
    }
}

/// How much less and how much more `some` may be, at the cost of the `rest`.
fn margins(some: Sum, rest: Sum, spread: f64) -> [f64; 2] {
    let all = some.total + rest.total;
    if some.total == 0.0 {
        return [0.0; 2];
    }
    // Half a request keeps the hazard finite.
    let missed =
        (rest.total + 0.5 * some.squares / some.total) / (all + 0.5 * some.squares / some.total);
    let at = |factor: f64| all * (missed - missed.powf(factor));
    let chance =
        SPREADS.deviations * ((some.squares + rest.squares) * missed * (1.0 - missed)).sqrt();
    [
        at((-spread).exp()).hypot(chance).min(some.total),
        at(spread.exp()).hypot(chance).min(rest.total),
    ]
}
