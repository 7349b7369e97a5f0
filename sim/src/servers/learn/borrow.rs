//! Lets an object borrow from similar ones where its own evidence leaves a question open.
//!
//! Objects are grouped ever more narrowly: by status, content type, host, first directory and
//! query. In each group the shares of the possible answers are fitted to its members' evidence by
//! expectation maximisation, and are shrunk toward those of the next wider group.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Catalog, Resource};

use super::Chance;

const LEVELS: usize = 5;
/// How many objects the shares of the wider group count for, at each level.
const SHRINKAGE: [f32; LEVELS] = [1.0, 4.0, 2.0, 2.0, 4.0];
/// A group is fitted to at most so many of its members, in so many rounds.
const MAX_MEMBERS: [usize; LEVELS] = [16_384, 4096, 512, 512, 512];
const ROUNDS: [usize; LEVELS] = [200, 30, 12, 12, 8];
/// A fit ends once no share moves further than this in a round.
const SETTLED: f32 = 1e-4;
/// How many times two steps a fit may go at once.
const LONGEST_LEAP: f32 = 8.0;
/// A gain in log odds that chance seldom brings.
const SIGNIFICANT: f32 = 5.0;
/// Keeps an answer possible that only one object's own evidence speaks for.
const FLOOR: f32 = 1e-7;

/// A narrowest group, by its number at each level.
type Path = [u32; LEVELS];

/// Objects in the order of their groups.
pub(super) struct Groups {
    members: Vec<u32>,
    /// Each narrowest group, with where its members end.
    leaves: Vec<(Path, usize)>,
}

/// A question with `K` answers.
pub(super) trait Question<const K: usize> {
    /// The answer for objects of this status where nothing is known.
    fn usual(&self, status: u16) -> usize;
    /// The odds of a key's evidence under each answer, or `None` if it has none.
    fn odds(&self, key: u32) -> Option<[f32; K]>;
}

impl Groups {
    /// Groups keys, each given with its URL and status.
    pub fn new(keys: impl Iterator<Item = (u32, u32, u16)>, catalog: &Catalog) -> Self {
        let (mut numbers, mut leaves) = (HashMap::new(), Vec::new());
        // Most folders hold one type, so their last group spares a look into the map.
        let mut recent = vec![([u32::MAX; LEVELS], 0); catalog.folder_count() + 1];
        let number_of = |(key, url, status): (u32, u32, u16)| {
            let Resource { content_type, host, folder, has_query, .. } = catalog.resource(url);
            let [kind, host, folder] = [content_type, host, folder].map(|n| n.map_or(0, |n| n + 1));
            let path = [status.into(), kind, host, folder, has_query.into()];
            let recent = &mut recent[folder as usize];
            if recent.0 != path {
                let number = numbers.entry(path).or_insert_with(|| {
                    leaves.push((path, 0));
                    leaves.len() as u32 - 1
                });
                *recent = (path, *number);
            }
            leaves[recent.1 as usize].1 += 1;
            (key, recent.1)
        };
        let numbered: Vec<(u32, u32)> = keys.map(number_of).collect();
        leaves.sort_unstable();
        let (mut places, mut end) = (vec![0; leaves.len()], 0);
        for (path, len) in &mut leaves {
            places[numbers[path] as usize] = end;
            end += *len;
            *len = end;
        }
        let mut members = vec![0; end];
        for (key, number) in numbered {
            members[places[number as usize]] = key;
            places[number as usize] += 1;
        }
        Self { members, leaves }
    }

    /// Draws each key's answer, by its own evidence and the shares in its group.
    pub fn draw<const K: usize>(
        &self,
        question: &impl Question<K>,
        chance: Chance,
        key_count: usize,
    ) -> Vec<u8> {
        let has_evidence: Vec<bool> =
            (0..key_count as u32).map(|key| question.odds(key).is_some()).collect();
        let mut draw =
            Draw { groups: self, question, chance, has_evidence, answers: vec![0; key_count] };
        draw.visit(&self.leaves, 0, 0, [0.0; K]);
        draw.answers
    }
}

struct Draw<'a, Q> {
    groups: &'a Groups,
    question: &'a Q,
    chance: Chance,
    has_evidence: Vec<bool>,
    answers: Vec<u8>,
}

impl<Q> Draw<'_, Q> {
    /// Goes through the groups at `level` in a wider one, whose members begin at `start`.
    fn visit<const K: usize>(
        &mut self,
        leaves: &[(Path, usize)],
        mut start: usize,
        level: usize,
        wider: [f32; K],
    ) where
        Q: Question<K>,
    {
        for group in leaves.chunk_by(|a, b| a.0[level] == b.0[level]) {
            let (path, end) = group[group.len() - 1];
            let members = &self.groups.members[start..end];
            let shares = if level == 0 {
                let usual = self.question.usual(path[0] as u16);
                self.fit(members, std::array::from_fn(|answer| f32::from(answer == usual)), level)
            } else if group.len() == leaves.len() {
                // The same members a second time would count twice.
                wider
            } else {
                self.fit(members, wider, level)
            };
            if level + 1 < LEVELS {
                self.visit(group, start, level + 1, shares);
            } else {
                members.iter().for_each(|&key| self.answer(key, shares));
            }
            start = end;
        }
    }

    fn fit<const K: usize>(&self, members: &[u32], wider: [f32; K], level: usize) -> [f32; K]
    where
        Q: Question<K>,
    {
        let telling = members.iter().filter(|&&key| self.has_evidence[key as usize]);
        let stride = telling.clone().count().div_ceil(MAX_MEMBERS[level]).max(1);
        let odds: Vec<_> =
            telling.step_by(stride).filter_map(|&key| self.question.odds(key)).collect();
        if odds.is_empty() {
            return wider;
        }
        let total = odds.len() as f32 + SHRINKAGE[level];
        let improve = |shares: [f32; K]| {
            let mut counts = wider.map(|share| share * SHRINKAGE[level]);
            for odds in &odds {
                let weights = weigh(shares, odds);
                let scale = weights.iter().sum::<f32>().max(f32::MIN_POSITIVE).recip();
                counts.iter_mut().zip(weights).for_each(|(count, weight)| *count += weight * scale);
            }
            counts.map(|count| count / total)
        };
        let mut shares = improve(wider.map(|share| 0.9 * share + 0.1 / K as f32));
        for _ in 0..ROUNDS[level] / 3 {
            let next = improve(shares);
            if next.iter().zip(shares).all(|(new, old)| (old - new).abs() < SETTLED) {
                break;
            }
            shares = improve(leap([shares, next, improve(next)]));
        }
        // Where the wider group has one answer only, noise must not pass for another.
        let log_odds = |shares| -> f32 {
            odds.iter()
                .map(|odds| weigh(shares, odds).iter().sum::<f32>().max(f32::MIN_POSITIVE).ln())
                .sum()
        };
        let is_noise = wider.contains(&1.0) && log_odds(shares) - log_odds(wider) < SIGNIFICANT;
        if is_noise { wider } else { shares }
    }

    fn answer<const K: usize>(&mut self, key: u32, shares: [f32; K])
    where
        Q: Question<K>,
    {
        let odds = self.has_evidence[key as usize].then(|| self.question.odds(key)).flatten();
        let weights = odds.map_or(shares, |odds| weigh(shares, &odds));
        self.answers[key as usize] = self.chance.pick(&weights, key.into()) as u8;
    }
}

#[inline(always)]
fn weigh<const K: usize>(shares: [f32; K], odds: &[f32; K]) -> [f32; K] {
    std::array::from_fn(|answer| (shares[answer] + FLOOR) * odds[answer])
}

/// Where three steps of a fit are heading. With weak evidence each is short, and the way long.
///
/// This is SQUAREM (Varadhan and Roland, 2008).
fn leap<const K: usize>([first, second, third]: [[f32; K]; 3]) -> [f32; K] {
    let step: [f32; K] = std::array::from_fn(|at| second[at] - first[at]);
    let bend: [f32; K] = std::array::from_fn(|at| third[at] - second[at] - step[at]);
    let square = |parts: [f32; K]| parts.iter().map(|part| part * part).sum::<f32>();
    let reach =
        (square(step) / square(bend).max(f32::MIN_POSITIVE)).sqrt().clamp(1.0, LONGEST_LEAP);
    std::array::from_fn(|at| {
        (first[at] + 2.0 * reach * step[at] + reach * reach * bend[at]).max(third[at] / 4.0)
    })
}
