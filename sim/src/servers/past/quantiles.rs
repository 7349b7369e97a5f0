//! Where each first request's distance lies among those that are possible for it.

use super::firsts::{First, Tag};
use crate::servers::random::{CounterRng, evenly};

/// So many first requests in a row get evenly spread quantiles.
const STRATUM: usize = 32;

/// Evenly spread over each run of like requests, so that chance adds little to the counts. The more
/// popular an object is, and the fresher its copy, the more recently it tends to have been asked for.
pub(super) fn quantiles(firsts: &[First]) -> Vec<f32> {
    let (rng, mut quantiles) = (CounterRng::new("distances"), vec![0.0; firsts.len()]);
    let kind = |first: &First| match first.tag {
        Tag::Unknown => usize::from(first.space > 0.0),
        tag => 2 + usize::from(tag.is_found()),
    };
    let wait = |at: usize| {
        let staleness = if matches!(firsts[at].tag, Tag::Stale | Tag::Changed) { 4.0 } else { 1.0 };
        -staleness * (-rng.uniform(at as u64)).ln_1p() / f32::from(firsts[at].requests)
    };
    let mut kinds: [Vec<(f32, usize)>; 4] = Default::default();
    firsts.iter().enumerate().for_each(|(at, first)| kinds[kind(first)].push((wait(at), at)));
    for mut members in kinds {
        for (number, stratum) in members.chunks_mut(STRATUM).enumerate() {
            stratum.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
            let offset = evenly(number) as f32;
            for (rank, &(_, at)) in stratum.iter().enumerate() {
                quantiles[at] = (rank as f32 + offset) / stratum.len() as f32;
            }
        }
    }
    quantiles
}
