//! Lets an object borrow from similar ones where its own evidence leaves its class open.
//!
//! The model is a hierarchical mixture. Objects are grouped ever more narrowly: by status, content
//! type, host, first directory and query. Each group's shares of the classes are fitted by
//! expectation maximisation, with a Dirichlet prior at those of the next wider group.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Catalog, Resource};

use super::evidence::Evidence;
use crate::servers::key::{EntryId, Objects};
use crate::servers::random::CounterRng;

const LEVELS: usize = 5;

struct Priors {
    /// How many objects the shares of the wider group count for, at each level.
    shrinkage: [f32; LEVELS],
    /// A group is fitted to at most so many of its members, in so many rounds.
    most_members: [usize; LEVELS],
    rounds: [usize; LEVELS],
    /// A fit ends once no share moves further than this in a round.
    settled: f32,
    /// How many times two steps a fit may go at once.
    longest_leap: f32,
    /// A gain in log likelihood that chance seldom brings.
    significant: f32,
    /// Keeps a class possible that only one object's own evidence speaks for.
    floor: f32,
}

const PRIORS: Priors = Priors {
    shrinkage: [1.0, 4.0, 2.0, 2.0, 4.0],
    most_members: [16_384, 4096, 512, 512, 512],
    rounds: [200, 30, 12, 12, 8],
    settled: 1e-4,
    longest_leap: 8.0,
    significant: 5.0,
    floor: 1e-7,
};

/// A narrowest group, by its number at each level.
type Path = [u32; LEVELS];

/// Objects in the order of their groups.
pub(super) struct Groups {
    members: Vec<EntryId>,
    /// Each narrowest group, with where its members end.
    leaves: Vec<(Path, usize)>,
    object_count: usize,
}

impl Groups {
    pub fn new(ids: &[EntryId], objects: &Objects<Evidence>, catalog: &Catalog) -> Self {
        let (mut numbers, mut leaves) = (HashMap::new(), Vec::new());
        // Most folders hold one type, so their last group spares a look into the map.
        let mut recent = vec![([u32::MAX; LEVELS], 0); catalog.folder_count() + 1];
        let number_of = |&id: &EntryId| {
            let Resource { content_type, host, folder, has_query, .. } =
                catalog.resource(objects[id].data.primary.0);
            let [kind, host, folder] = [content_type, host, folder].map(|n| n.map_or(0, |n| n + 1));
            let path = [objects[id].status.into(), kind, host, folder, has_query.into()];
            let recent = &mut recent[folder as usize];
            if recent.0 != path {
                let number = numbers.entry(path).or_insert_with(|| {
                    leaves.push((path, 0));
                    leaves.len() as u32 - 1
                });
                *recent = (path, *number);
            }
            leaves[recent.1 as usize].1 += 1;
            recent.1
        };
        let numbered: Vec<u32> = ids.iter().map(number_of).collect();
        leaves.sort_unstable();
        let (mut places, mut end) = (vec![0; leaves.len()], 0);
        for (path, len) in &mut leaves {
            places[numbers[path] as usize] = end;
            end += *len;
            *len = end;
        }
        let mut members = vec![EntryId::NONE; end];
        for (&id, number) in ids.iter().zip(numbered) {
            members[places[number as usize]] = id;
            places[number as usize] += 1;
        }
        Self { members, leaves, object_count: objects.all.len() }
    }

    /// Draws each object's class among `K` from its posterior. `usual` is the class of a status where
    /// nothing is known, and `likelihood` is `None` for an object without evidence.
    pub fn draw<const K: usize>(
        &self,
        purpose: &str,
        usual: impl Fn(u16) -> usize,
        likelihood: impl Fn(EntryId) -> Option<[f32; K]>,
    ) -> Vec<u8> {
        self.draw_with(purpose, usual, likelihood, |_| [1.0; K])
    }

    /// The same with the likelihood of `further` evidence, to which no group is fitted.
    pub fn draw_with<const K: usize>(
        &self,
        purpose: &str,
        usual: impl Fn(u16) -> usize,
        likelihood: impl Fn(EntryId) -> Option<[f32; K]>,
        further: impl Fn(EntryId) -> [f32; K],
    ) -> Vec<u8> {
        let has_evidence: Vec<bool> =
            (0..self.object_count as u32).map(|id| likelihood(EntryId(id)).is_some()).collect();
        let (mut classes, rng) = (vec![0; self.object_count], CounterRng::new(purpose));
        // A group's leaves, where its members begin, its level, and the shares around it.
        let mut open = vec![(&self.leaves[..], 0, 0, [0.0; K])];
        while let Some((leaves, mut start, level, wider)) = open.pop() {
            for group in leaves.chunk_by(|a, b| a.0[level] == b.0[level]) {
                let (path, end) = group[group.len() - 1];
                let members = &self.members[start..end];
                let fitted = |wider| {
                    let telling = members.iter().filter(|id| has_evidence[id.index()]);
                    let stride =
                        telling.clone().count().div_ceil(PRIORS.most_members[level]).max(1);
                    let sample: Vec<_> =
                        telling.step_by(stride).filter_map(|&id| likelihood(id)).collect();
                    fit_shares(&sample, wider, level)
                };
                let shares = match level {
                    0 => fitted(std::array::from_fn(|class| {
                        f32::from(class == usual(path[0] as u16))
                    })),
                    // The same members a second time would count twice.
                    _ if group.len() == leaves.len() => wider,
                    _ => fitted(wider),
                };
                open.extend((level + 1 < LEVELS).then_some((group, start, level + 1, shares)));
                for &id in members.iter().take_while(|_| level + 1 == LEVELS) {
                    let own = has_evidence[id.index()].then(|| likelihood(id)).flatten();
                    let mut posterior = own.map_or(shares, |own| weigh(shares, &own));
                    let further = further(id);
                    if further != [1.0; K] {
                        let own = own.unwrap_or([1.0; K]).map(|own| own.max(PRIORS.floor));
                        posterior = weigh(shares, &std::array::from_fn(|at| own[at] * further[at]));
                    }
                    classes[id.index()] = rng.weighted(&posterior, id.0.into()) as u8;
                }
                start = end;
            }
        }
        classes
    }
}

/// The shares of the classes among objects with these `likelihoods`.
pub(super) fn fit_shares<const K: usize>(
    likelihoods: &[[f32; K]],
    wider: [f32; K],
    level: usize,
) -> [f32; K] {
    if likelihoods.is_empty() {
        return wider;
    }
    let shrinkage = PRIORS.shrinkage[level];
    let evidence = |weights: &[f32; K]| weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    let improve = |shares: [f32; K]| {
        let mut counts = wider.map(|share| share * shrinkage);
        for weights in likelihoods.iter().map(|own| weigh(shares, own)) {
            let scale = evidence(&weights).recip();
            counts.iter_mut().zip(weights).for_each(|(count, weight)| *count += weight * scale);
        }
        counts.map(|count| count / (likelihoods.len() as f32 + shrinkage))
    };
    let mut shares = improve(wider.map(|share| 0.9 * share + 0.1 / K as f32));
    for _ in 0..PRIORS.rounds[level] / 3 {
        let next = improve(shares);
        if next.iter().zip(shares).all(|(new, old)| (old - new).abs() < PRIORS.settled) {
            break;
        }
        shares = improve(leap([shares, next, improve(next)]));
    }
    // Where the wider group has one class only, noise must not pass for another.
    let fit =
        |shares| likelihoods.iter().map(|own| evidence(&weigh(shares, own)).ln()).sum::<f32>();
    let is_noise = wider.contains(&1.0) && fit(shares) - fit(wider) < PRIORS.significant;
    if is_noise { wider } else { shares }
}

#[inline(always)]
fn weigh<const K: usize>(shares: [f32; K], likelihood: &[f32; K]) -> [f32; K] {
    std::array::from_fn(|class| (shares[class] + PRIORS.floor) * likelihood[class])
}

/// Where three steps of a fit are heading. With weak evidence each is short, and the way long.
///
/// This is SQUAREM (Varadhan and Roland, 2008).
fn leap<const K: usize>([first, second, third]: [[f32; K]; 3]) -> [f32; K] {
    let step: [f32; K] = std::array::from_fn(|at| second[at] - first[at]);
    let bend: [f32; K] = std::array::from_fn(|at| third[at] - second[at] - step[at]);
    let square = |parts: [f32; K]| parts.iter().map(|part| part * part).sum::<f32>();
    let reach =
        (square(step) / square(bend).max(f32::MIN_POSITIVE)).sqrt().clamp(1.0, PRIORS.longest_leap);
    std::array::from_fn(|at| {
        (first[at] + 2.0 * reach * step[at] + reach * reach * bend[at]).max(third[at] / 4.0)
    })
}
