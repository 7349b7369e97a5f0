//! Requests against rank, and the Zipf law that fits them.

use serde::Serialize;

/// Each rank that is looked at is this much above the last, so that head and tail weigh alike.
const RANK_STEP: f64 = 1.25;
/// Below this many requests chance decides an object's rank, and the steps would bend the fit.
const RELIABLE_REQUESTS: u64 = 5;
const LEAST_POINTS: usize = 3;

/// How requests are spread over objects.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Popularity {
    /// The fitted law, given three objects or more.
    pub zipf: Option<Zipf>,
    /// Ranks from the first to the last, evenly spread on a logarithmic scale.
    pub ranks: Vec<Rank>,
}

/// The requests for the object with a rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rank {
    /// 1 for the most requested.
    pub rank: u64,
    /// Its requests.
    pub requests: u64,
}

/// requests = `scale` / rank^`exponent`, by least squares on logarithmic scales.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Zipf {
    /// 0 if all objects are equally popular.
    pub exponent: f64,
    /// The requests that the law gives the first rank.
    pub scale: f64,
    /// The share of the variance that the law explains.
    pub r_squared: f64,
    /// The last rank that was fitted.
    pub last_rank: u64,
}

impl Popularity {
    /// From each object's requests, in any order.
    pub(super) fn of(mut requests: Vec<u64>) -> Self {
        requests.sort_unstable_by(|a, b| b.cmp(a));
        let objects = requests.len() as u64;
        let next = |&rank: &u64| {
            (rank < objects).then(|| ((rank as f64 * RANK_STEP) as u64).clamp(rank + 1, objects))
        };
        let ranks: Vec<Rank> = std::iter::successors((objects > 0).then_some(1), next)
            .map(|rank| Rank { rank, requests: requests[rank as usize - 1] })
            .collect();
        let reliable = ranks.partition_point(|rank| rank.requests >= RELIABLE_REQUESTS);
        Self { zipf: Zipf::fit(&ranks[..reliable]).or_else(|| Zipf::fit(&ranks)), ranks }
    }
}

impl Zipf {
    fn fit(ranks: &[Rank]) -> Option<Self> {
        let last_rank = ranks.last().filter(|_| ranks.len() >= LEAST_POINTS)?.rank;
        let mean =
            |term: &dyn Fn(&Rank) -> f64| ranks.iter().map(term).sum::<f64>() / ranks.len() as f64;
        // Measured from the first rank, equal counts give exact zeros.
        let most = ranks[0].requests as f64;
        let x = |rank: &Rank| (rank.rank as f64).ln();
        let drop = |rank: &Rank| (most / rank.requests as f64).ln();
        let (mean_x, mean_drop) = (mean(&x), mean(&drop));
        let x_variance = mean(&|rank| (x(rank) - mean_x).powi(2));
        let drop_variance = mean(&|rank| (drop(rank) - mean_drop).powi(2));
        let covariance = mean(&|rank| (x(rank) - mean_x) * (drop(rank) - mean_drop));
        let exponent = covariance / x_variance;
        Some(Self {
            exponent,
            scale: most * (exponent * mean_x - mean_drop).exp(),
            r_squared: if drop_variance > 0.0 {
                exponent * covariance / drop_variance
            } else {
                1.0
            },
            last_rank,
        })
    }
}
