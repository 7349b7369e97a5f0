//! How often an object was asked for before the log, for the caches that count that.
//!
//! Each object has a steady rate, drawn from its gamma posterior, and bursts besides. A cache counts
//! an object's requests back to the last gap that was too long for it, so the count is geometric.

use crate::servers::random::CounterRng;

/// An object that went so long without a request has at most this many in such a time.
const MOST_PER_GAP: f64 = 3.0;
/// A count has grown for no more than so many times the longest gap.
const MOST_GAPS: f32 = 4.0;
/// Squid's count wraps, so this leaves room for the log's.
const MOST_USES: f32 = 10_000.0;

/// What all objects have in common.
#[derive(Clone, Copy)]
pub(super) struct Popularity {
    /// The shape of the rates' gamma distribution among objects that have not been seen.
    pub shape: f64,
    pub burst_share: f32,
    pub rng: CounterRng,
}

/// One object's requests.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// A second.
    rate: f32,
    /// An exponential draw, so that its count rises with the longest gap.
    luck: f32,
}

impl Popularity {
    /// For an object with so many `requests` in the log, which ends `watched_s` after the object's
    /// last one before it, and `gap_s` between that and its next.
    pub fn pace(&self, requests: u16, watched_s: f64, gap_s: f64, draw: u64) -> Pace {
        let [quantile, luck] = [0, 1].map(|which| f64::from(self.rng.uniform(2 * draw + which)));
        let sessions = (f64::from(requests) * f64::from(1.0 - self.burst_share)).max(1.0);
        // Stand-ins for gamma variates, with their means.
        let gamma = match requests {
            0 => quantile.powf(1.0 / self.shape) * (self.shape + 1.0),
            _ => self.shape + sessions - 1.0 - (-quantile).ln_1p(),
        };
        let rate = (gamma / watched_s).min(MOST_PER_GAP / gap_s);
        Pace { rate: rate as f32, luck: -(-luck).ln_1p() as f32 }
    }

    /// The requests in a row that are no more than `longest_gap_s` apart.
    #[inline(always)]
    pub fn uses(&self, pace: Pace, longest_gap_s: f32) -> u16 {
        let expected = pace.rate * longest_gap_s;
        let hazard = -(-(1.0 - self.burst_share) * (-expected).exp()).ln_1p();
        (1.0 + (pace.luck / hazard).min(3.0 + MOST_GAPS * expected).min(MOST_USES)) as u16
    }
}
