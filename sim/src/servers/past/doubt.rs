//! How far a row can be off for what was drawn of the past.
//!
//! Only first requests depend on it, and only those where the model departs from the log's tag: the
//! misses that it wins, and the hits that it loses. The cumulative hazard behind each count is taken
//! to be log-normal, with a spread that grows with the distance from what the log shows.

use std::sync::Arc;

use super::distances::Drawn;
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
    /// So many standard deviations of the count itself are added.
    deviations: f64,
}

const SPREADS: Spreads = Spreads {
    base: 0.35,
    extrapolated: 0.3,
    bridged: 0.08,
    blurred: 0.8,
    sampled: 3.0,
    deviations: 2.5,
};

/// Up to this share of all requests may be for new objects, however steep the curve is before them.
/// That holds in full from so many octaves of extrapolation on.
const NEW_SHARE: f64 = 0.04;
const NEW_OCTAVES: f64 = 0.4;
/// A cache that the log does not turn over may not be full, and then its size makes no difference.
/// That is in no doubt at the first [`Basis::fullness`], and in all doubt at the second.
const FULLNESS: [f64; 2] = [0.8, 0.4];
/// The shares of the first requests that may miss and hit for their uses before the log: with each
/// use more or less that it takes to store an object, and under another policy.
const ADMISSION_SHARES: [f64; 2] = [0.2, 0.1];
const POLICY_SHARES: [f64; 2] = [0.04, 0.08];
/// A log that would do is at least so many times as long.
const LEAST_GROWTH: f64 = 4.0;

/// A first request.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub position: u64,
    pub drawn: Drawn,
    /// Whether the past was fitted to its tag.
    pub is_fitted: bool,
    /// Whether its copy may have expired unseen.
    pub is_doubtful: bool,
}

/// What the curve rests on.
#[derive(Clone, Copy)]
pub(crate) struct Basis {
    pub events: f64,
    /// The distances at which measurement ends, and the curve.
    pub anchor: f32,
    pub reach: f32,
    /// The octaves from the log's objects to the cache's size.
    pub bridge: f64,
    /// The size that the tags imply, as a share of the cache's.
    pub fullness: f64,
    /// The share of the finds that no horizon explains. It is about 0 for LRU.
    pub blur: f64,
    /// Whether that size is known.
    pub is_anchored: bool,
    /// Of the lines, those that are the first for what can hit.
    pub first_share: f64,
    pub span_s: f64,
}

impl Basis {
    /// How much less and more of all requests `after` may hit, since it counts uses otherwise.
    pub fn doubt_of_uses<S: Model>(&self, before: &S, after: &S) -> [f64; 2] {
        let steps = f64::from(after.min_uses().abs_diff(before.min_uses()).min(2));
        let is_reranked = f64::from(!after.has_policy_of(before));
        let share =
            |side: usize| (steps * ADMISSION_SHARES[side]).hypot(is_reranked * POLICY_SHARES[side]);
        [0, 1].map(|side| self.first_share * share(side))
    }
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
    /// In order.
    marks: Arc<[Mark]>,
    next: usize,
    basis: Basis,
    /// How long the traffic takes to fill the cache.
    fill_s: f64,
    /// Under another key, a first request may find the copy of an earlier one.
    is_asked: Vec<bool>,
    of_uses: [f64; 2],
    /// Of requests, and of bytes.
    sums: [Sums; 2],
}

impl FirstTally {
    pub(super) fn new<S: Model>(
        marks: Arc<[Mark]>,
        basis: Basis,
        fill_s: f64,
        scenario: &Scenario<S>,
    ) -> Self {
        let Scenario { site, logging, entry_count, .. } = scenario;
        let (is_asked, of_uses) =
            (vec![false; *entry_count], basis.doubt_of_uses(&**logging, site));
        Self { marks, next: 0, basis, fill_s, is_asked, of_uses, sums: Default::default() }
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
        let Some(&mark) = self.marks.get(self.next).filter(|mark| mark.position == position) else {
            return false;
        };
        self.next += 1;
        if !std::mem::replace(&mut self.is_asked[request.key.variant.index()], true) {
            let was_hit = is_logged_hit && self.basis.is_anchored;
            for (sums, amount) in self.sums.iter_mut().zip([1.0, request.bytes as f64]) {
                sums.add(amount, mark, was_hit, outcome, &self.basis);
            }
        }
        mark.is_fitted
    }

    pub fn clear(&mut self) {
        self.sums = Default::default();
    }

    /// For a row with these `counts`, where the log has its own.
    pub fn doubt(&self, counts: &Counts, logged: &Counts) -> Doubt {
        let range = |sums: &Sums, ratio: fn(&Counts) -> f64, whole: u64| {
            let (ratio, model) = (ratio(counts), MODEL_SHARE * (ratio(counts) - ratio(logged)));
            let (whole, of_uses) = ((whole as f64).max(1.0), self.of_uses);
            let past = sums.margins(&self.basis, whole);
            let [down, up] = [0, 1]
                .map(|side| SERVER_NOISE + model.hypot(past[side] / whole).hypot(of_uses[side]));
            Interval { low: (ratio - down).max(0.0), high: (ratio + up).min(1.0) }
        };
        let hit_ratio = range(&self.sums[0], |counts| counts.hit_ratio, counts.requests);
        let needed = || self.fill_s.max(LEAST_GROWTH * self.basis.span_s) as u64;
        Doubt {
            hit_ratio,
            byte_hit_ratio: range(&self.sums[1], |counts| counts.byte_hit_ratio, counts.bytes),
            needs_log_seconds: (hit_ratio.high - hit_ratio.low > WIDEST_RANGE).then(needed),
        }
    }
}

impl Sums {
    fn add(
        &mut self,
        amount: f64,
        mark: Mark,
        was_hit: bool,
        outcome: Outcome<Cause>,
        basis: &Basis,
    ) {
        match (was_hit, outcome) {
            (true, Outcome::Hit { .. }) => self.kept.add(amount),
            (true, Outcome::Miss { .. }) => self.lost.add(amount),
            (false, Outcome::Hit { .. }) => {
                self.won.add(amount);
                let octaves = (mark.drawn.distance.min(basis.reach) / basis.anchor).log2().max(0.0);
                self.octaves += amount * f64::from(octaves);
                self.doubtful += amount * f64::from(mark.is_doubtful);
            }
            (false, Outcome::Miss { cause, .. }) => match cause {
                Cause::FirstRequest | Cause::Variant | Cause::Evicted => self.open.add(amount),
                Cause::Idle | Cause::KeysFull => self.open.add(amount),
                _ => {}
            },
        }
    }

    /// How many fewer hits there may be, and how many more, in a log of so many in all.
    fn margins(&self, basis: &Basis, whole: f64) -> [f64; 2] {
        let shared =
            SPREADS.base.hypot(SPREADS.bridged * basis.bridge).hypot(SPREADS.blurred * basis.blur);
        let shared = shared.hypot(SPREADS.sampled / (basis.events + 1.0).sqrt());
        let octaves = self.octaves / self.won.total.max(1.0);
        let [fewer_won, more_won] =
            margins(self.won, self.open, shared.hypot(SPREADS.extrapolated * octaves));
        let unfilled =
            ((FULLNESS[0] - basis.fullness) / (FULLNESS[0] - FULLNESS[1])).clamp(0.0, 1.0);
        let unfilled = unfilled * basis.bridge.min(1.0);
        let sure_share = (1.0 - self.doubtful / self.won.total.max(1.0)) * (1.0 - unfilled);
        let old = (self.won.total + self.open.total
            - NEW_SHARE * (octaves / NEW_OCTAVES).min(1.0) * whole)
            .max(0.0);
        let fewer_won = self.won.total - (self.won.total - fewer_won).min(old) * sure_share;
        // The fewer of the two is the one that a hazard moves in proportion.
        let [fewer_lost, more_lost] = if self.lost.total <= self.kept.total {
            margins(self.lost, self.kept, shared)
        } else {
            let [fewer_kept, more_kept] = margins(self.kept, self.lost, shared);
            [more_kept, fewer_kept]
        };
        [fewer_won.hypot(more_lost), more_won.hypot(fewer_lost.max(unfilled * self.lost.total))]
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
