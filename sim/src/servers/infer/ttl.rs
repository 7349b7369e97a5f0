//! How long a copy stays fresh.
//!
//! A TTL is interval-censored: it is longer than the age at a hit, and no longer than that at an
//! expiry. Fitting shares to these likelihoods, as `pooling` does, is Turnbull's estimator (1976)
//! over a fixed set of candidates.
//!
//! Where expiry is logged as a plain miss, eviction is a competing risk. The miss then counts against
//! a longer TTL only as far as other copies in the same state were still there.

use super::evidence::Evidence;
use super::semantics::LogSemantics;
use super::survival::Survival;

pub(super) const FOR_EVER: u32 = u32::MAX;
pub(super) const CANDIDATES: usize = 28;

struct Priors {
    /// The TTLs that origins like to give, in seconds. The other candidates are taken from the log.
    usual: [u32; 24],
    /// A log can hardly tell apart two that are within one part in this many.
    resolution: u32,
}

const PRIORS: Priors = Priors {
    usual: [
        0, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400,
        43_200, 86_400, 259_200, 604_800, FOR_EVER,
    ],
    resolution: 32,
};

pub(super) struct Ttls<'a> {
    /// As the server shows them, in order. Those that outlast the log are for ever.
    pub candidates: [u32; CANDIDATES],
    /// Whether a sign of expiry can have no other cause.
    is_expiry_sure: bool,
    /// Only where an eviction can pass for an expiry.
    survival: Option<&'a Survival>,
}

fn are_alike(one: u32, other: u32) -> bool {
    one.abs_diff(other) <= one.min(other) / PRIORS.resolution
}

impl<'a> Ttls<'a> {
    /// `None` if no copy was seen to expire.
    pub fn new(
        objects: impl Iterator<Item = &'a Evidence> + Clone,
        semantics: &LogSemantics,
        survival: Option<&'a Survival>,
        span_s: u32,
    ) -> Option<Self> {
        objects.clone().find(|evidence| evidence.most_ttl_s != FOR_EVER)?;
        let shown = |&usual: &u32| {
            Some(usual.saturating_add(semantics.extra_ttl_s)).filter(|&s| s <= span_s)
        };
        let candidates =
            std::array::from_fn(|at| PRIORS.usual.get(at).and_then(shown).unwrap_or(FOR_EVER));
        let is_expiry_sure = semantics.ignores_reloads && !semantics.expiry_is_silent;
        let mut ttls = Self { candidates, is_expiry_sure, survival };
        let narrow = objects
            .map(|evidence| ttls.interval(evidence))
            .filter(|&[least, most]| are_alike(least, most));
        let mut exact: Vec<u32> = narrow.map(|[_, most]| most).collect();
        for spare in PRIORS.usual.len()..CANDIDATES {
            exact.retain(|&own| !ttls.candidates.iter().any(|&known| are_alike(own, known)));
            exact.sort_unstable();
            let commonest = exact.chunk_by(|a, b| are_alike(*a, *b)).max_by_key(|run| run.len());
            ttls.candidates[spare] = commonest.map_or(FOR_EVER, |run| run[run.len() / 2]);
        }
        ttls.candidates.sort_unstable();
        Some(ttls)
    }

    /// The least and the most that an object's own requests allow.
    fn interval(&self, evidence: &Evidence) -> [u32; 2] {
        let (least, most) = (evidence.least_ttl_s, evidence.most_ttl_s);
        match least.saturating_sub(most) {
            0 => [least, most],
            // Ages are off by one where a fetch spans the end of a second.
            1 => [most, least],
            // The copy that expired was another variant's, and older than it seemed.
            _ if self.is_expiry_sure => [least, least.max(FOR_EVER - 1)],
            // A copy as young as that was revalidated because a client asked for it.
            _ => [least, FOR_EVER],
        }
    }

    /// For each candidate.
    pub fn likelihood(&self, evidence: &Evidence) -> Option<[f32; CANDIDATES]> {
        let [least, most] = Some(self.interval(evidence)).filter(|&ends| ends != [0, FOR_EVER])?;
        let evicted = self.survival.map_or(0.0, |all| 1.0 - all.probability(evidence.expired_in));
        let last = self.last_candidate(least, most);
        let of_ttl = |ttl| if ttl > last { evicted } else { f32::from(ttl >= least) };
        let mut likelihood = self.candidates.map(of_ttl);
        let first_endless = self.candidates.partition_point(|&ttl| ttl != FOR_EVER);
        likelihood[first_endless..CANDIDATES - 1].fill(0.0);
        Some(likelihood)
    }

    /// The longest that fits an interval. A TTL that is no candidate votes for the next longer one.
    fn last_candidate(&self, least: u32, most: u32) -> u32 {
        most.max(self.candidates.iter().copied().find(|&ttl| ttl >= least).unwrap_or(FOR_EVER))
    }

    /// The TTL for a drawn candidate, within the object's own interval unless it was evicted.
    pub fn ttl_s(&self, evidence: &Evidence, candidate: u8) -> u32 {
        let ([least, most], ttl) =
            (self.interval(evidence), self.candidates[usize::from(candidate)]);
        if ttl > self.last_candidate(least, most) { ttl } else { ttl.clamp(least, most) }
    }
}
