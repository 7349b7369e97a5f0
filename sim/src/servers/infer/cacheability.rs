//! Whether an object can be stored, and whether it can be revalidated.
//!
//! The model of each is a latent class: an object is of one class, and its requests are independent
//! trials given that. These functions give the likelihoods, and `pooling` the prior.

use super::evidence::{Evidence, FirstTag, Observed};

/// The probabilities of what speaks against a class without ruling it out.
struct Rates {
    /// That a request finds the copy of an ordinary object both stale and changed.
    modified: f32,
    /// That a disk which is full for a moment turns a cacheable object away.
    turned_away: f32,
    /// That logged headers mislead.
    misleading_headers: f32,
    /// No more trials of one kind count than these.
    most_trials: u8,
}

const RATES: Rates =
    Rates { modified: 0.08, turned_away: 0.2, misleading_headers: 0.02, most_trials: 10 };

/// What an object's headers let a cache do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Cacheability {
    #[default]
    Cacheable,
    /// It may be stored, but has neither TTL nor validator, so it is always fetched again.
    AlwaysRefetched,
    Uncacheable,
}

impl Cacheability {
    pub(super) const ALL: [Self; 3] = [Self::Cacheable, Self::AlwaysRefetched, Self::Uncacheable];

    /// A position in [`ALL`](Self::ALL).
    pub(super) fn usual_for(status: u16) -> usize {
        let is_stored = matches!(status, 200 | 300 | 301 | 308 | 410);
        (if is_stored { Self::Cacheable } else { Self::Uncacheable }) as usize
    }
}

/// For each of [`Cacheability::ALL`]. `of_misses` is the likelihood of the object's misses if it is
/// stored, and `has_stored_size` whether the cache takes objects of its size.
pub(super) fn likelihood(
    evidence: &Evidence,
    has_stored_size: bool,
    of_misses: impl FnOnce() -> f32,
) -> Option<[f32; 3]> {
    let has = |observed| evidence.observed.intersects(observed);
    if has(Observed::USABLE) {
        return Some([1.0, 0.0, 0.0]);
    } else if has(Observed::FORBIDDEN) && !has(Observed::STORED) {
        return Some([0.0, 0.0, 1.0]);
    }
    let mut likelihood = if has(Observed::STORED | Observed::PERMITTED) {
        [all_modified(evidence.modified), 1.0, 0.0]
    } else {
        let is_turned_away = has(Observed::NEVER_ON_DISK) && has_stored_size;
        let stored = of_misses() * if is_turned_away { RATES.turned_away } else { 1.0 };
        [stored, stored, 1.0]
    };
    if has(Observed::NO_VALIDATOR) {
        likelihood[0] *= RATES.misleading_headers;
    } else if has(Observed::NO_VARY | Observed::PERMITTED) {
        likelihood[1] *= RATES.misleading_headers;
    }
    (likelihood != [1.0; 3]).then_some(likelihood)
}

/// The same for the tag of its first request. Groups are not fitted to these: a folder whose objects
/// are all new would pass for one that cannot be stored.
pub(super) fn first_likelihood(evidence: &Evidence) -> [f32; 3] {
    match evidence.first_tag {
        FirstTag::Unknown => [1.0; 3],
        FirstTag::Missed(found) => {
            let missed = 1.0 - f32::from(found) / 256.0;
            [missed, missed, 1.0]
        }
        FirstTag::Modified => [RATES.modified, 1.0, 0.0],
        FirstTag::Usable => [1.0, 0.0, 0.0],
    }
}

/// With a validator, and without.
pub(super) fn validator_likelihood(evidence: &Evidence) -> Option<[f32; 2]> {
    if evidence.observed.contains(Observed::REVALIDATED) {
        return Some([1.0, 0.0]);
    }
    (evidence.refetched > 0).then(|| [all_modified(evidence.refetched), 1.0])
}

fn all_modified(trials: u8) -> f32 {
    RATES.modified.powi(trials.min(RATES.most_trials).into())
}
