//! Which URLs have variants.
//!
//! Variants of different sizes show in the sizes. Those of one size show as misses on a copy that
//! should be there, more often than reloads explain, until each of them has been fetched. The model
//! is a latent class: no variants, variants that differ in size, or variants of one size.

use super::evidence::{Evidence, NOMINAL_MISS_RATE, Observed};
use super::reloads::Proportion;
use super::survival::Survival;
use crate::servers::key::{EntryId, Object, Objects, Shape};
use crate::servers::random::CounterRng;

/// The first class.
pub(super) const NO_VARIANTS: u8 = 0;

struct Priors {
    /// The probability that an object without variants grows or shrinks as much as a variant would.
    leap: f32,
    /// The usual share of replies that are not of their URL's smallest variant.
    larger_share: f32,
    /// No URL counts for more replies than these, so that none outweighs the rest.
    most_replies: f32,
    /// Bad luck can pass for variants of one size, so their likelihood is scaled and tempered.
    scale: f32,
    temper: f32,
    /// The most ways to ask for one variant.
    most_encodings: f32,
    /// A rate is measured on at most so many URLs.
    most_samples: usize,
}

const PRIORS: Priors = Priors {
    leap: 0.003,
    larger_share: 0.2,
    most_replies: 50.0,
    scale: 0.85,
    temper: 0.7,
    most_encodings: 16.0,
    most_samples: 2000,
};

/// How the requests for the compressed variant spread over entries, since a server keeps a copy for
/// each value of Accept-Encoding.
#[derive(Clone, Copy, Default)]
pub(crate) struct Encodings {
    /// The share of requests that do not have the commonest value.
    other_share: f32,
}

impl Encodings {
    /// How many there are besides the commonest: as few as can have their share.
    pub fn others(self) -> u32 {
        (self.other_share / (1.0 - self.other_share)).min(PRIORS.most_encodings - 1.0).ceil() as u32
    }

    /// Which of the others the request at `position` has, if any.
    #[inline(always)]
    pub fn draw(self, rng: CounterRng, position: u64) -> Option<u32> {
        let share = rng.uniform(position) / self.other_share;
        (share < 1.0).then(|| (share * self.others() as f32) as u32)
    }
}

/// The smallest variant of a URL, and whether any of its variants was found stored.
pub(super) struct Sample<'a> {
    pub evidence: &'a Evidence,
    pub is_stored: bool,
}

/// The share of requests that a variant's first copy serves: the maximum of the profile likelihood,
/// with finds as Poisson and the share of cacheable URLs as a nuisance. A tie goes to the largest.
pub(super) fn served_share(samples: &[Sample<'_>], survival: &Survival) -> f32 {
    const STEPS: u8 = 25;
    let shares = || (1..=STEPS).map(|step| f32::from(step) / f32::from(STEPS));
    let log_likelihood = |served: f32| {
        let (mut of_stored, mut stored, mut unproven) = (0.0, 0.0, Vec::new());
        for &Sample { evidence, is_stored } in thinned(samples) {
            let (misses, first) =
                (evidence.likelihood_of_first_misses(survival, served), evidence.first_copy);
            if is_stored {
                let finds =
                    first.found + u16::from(evidence.observed.contains(Observed::FIRST_FOUND));
                of_stored += misses.ln() + f32::from(finds) * served.ln() - served * first.expected;
                stored += 1.0;
            } else {
                unproven.push(misses);
            }
        }
        let given = |share: f32| {
            let of_unproven = unproven.iter().map(|misses| (1.0 - share + share * misses).ln());
            stored * share.ln() + of_unproven.sum::<f32>()
        };
        of_stored + shares().map(given).fold(f32::MIN, f32::max)
    };
    let best =
        shares().map(|served| (log_likelihood(served), served)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|_| samples.iter().any(|sample| sample.is_stored)).map_or(1.0, |(_, served)| served)
}

fn thinned<T>(all: &[T]) -> impl Iterator<Item = &T> {
    all.iter().step_by(all.len() / PRIORS.most_samples + 1)
}

/// The whole replies of a URL that has shown several sizes, and those not of the smallest.
pub(super) struct Split {
    pub all: f32,
    pub larger: f32,
}

/// The share of larger replies, by expectation maximisation for a binomial that is truncated at both
/// ends: URLs that by chance showed only one size are not among the `splits`.
pub(super) fn larger_share(splits: &[Split]) -> f32 {
    const ROUNDS: usize = 12;
    (0..ROUNDS).fold(PRIORS.larger_share, |share, _| {
        let mut rate = Proportion::default();
        for &Split { all, larger } in thinned(splits) {
            let [only_larger, only_smallest] = [share, 1.0 - share].map(|one| one.powf(all));
            let with_unseen = all / (1.0 - only_larger - only_smallest).max(0.05);
            let weight = (PRIORS.most_replies / all).min(1.0);
            rate.add(weight * (larger + with_unseen * only_larger), weight * with_unseen);
        }
        rate.near(PRIORS.larger_share.into()).clamp(0.05, 0.95)
    })
}

pub(super) struct Variants<'a> {
    objects: &'a Objects<Evidence>,
    /// The share of requests that miss for their encoding, while only one has been fetched.
    pub miss_rate: f32,
    /// The share of replies that are not of their URL's smallest variant.
    larger_share: f32,
}

impl<'a> Variants<'a> {
    /// Measures the rates on URLs whose sizes leave little doubt.
    pub fn new(objects: &'a Objects<Evidence>, firsts: &[EntryId], survival: &Survival) -> Self {
        let variants = Self { objects, miss_rate: 0.0, larger_share: 0.0 };
        let (mut plain, mut splits, mut samples) = (Proportion::default(), Vec::new(), Vec::new());
        for &id in firsts {
            let Object { shape, whole_replies, variant, data: evidence, .. } = &objects[id];
            if !shape.contains(Shape::HAS_SIBLING) {
                if *whole_replies >= 8 && !objects.is_stripped(evidence.primary) {
                    plain.add(evidence.first_copy.found, evidence.first_copy.expected);
                }
            } else if *variant == 0 {
                let (smallest, is_stored) =
                    (variants.smallest(id), evidence.observed.contains(Observed::STORED));
                samples.push(Sample { evidence: &objects[smallest].data, is_stored });
                let replies = |id: EntryId| objects[id].whole_replies as f32;
                let all = variants.siblings(id).map(replies).sum::<f32>();
                let split = Split { all, larger: all - replies(smallest) };
                // A long run of one size and then of another is a new version.
                if variants.switches(evidence) > 1 || split.larger.min(replies(smallest)) == 1.0 {
                    splits.push(split);
                }
            }
        }
        let miss_rate = (1.0 - served_share(&samples, survival) / plain.near(1.0)).max(0.0);
        Self { miss_rate, larger_share: larger_share(&splits), ..variants }
    }

    /// The first encoding fetched is not always the commonest, so more miss than have another.
    pub fn encodings(&self) -> Encodings {
        Encodings { other_share: self.miss_rate * (0.75 + 0.25 * self.miss_rate) }
    }

    /// The objects that have the primary key and status of `id`.
    pub fn siblings(&self, id: EntryId) -> impl Iterator<Item = EntryId> + Clone {
        let Object { shape, status, .. } = self.objects[id];
        let chain = self.objects.chain(id).take(if shape.contains(Shape::HAS_SIBLING) {
            usize::MAX
        } else {
            1
        });
        chain.filter(move |&other| self.objects[other].status == status)
    }

    /// The compressed variant, which clients have many ways to ask for.
    pub fn smallest(&self, id: EntryId) -> EntryId {
        self.siblings(id).min_by_key(|&id| self.objects[id].size).unwrap_or(id)
    }

    fn switches(&self, evidence: &Evidence) -> u8 {
        self.objects[evidence.primary.entry()].data.switches
    }

    /// For each class.
    pub fn likelihood(&self, id: EntryId) -> Option<[f32; 3]> {
        let (Object { shape, whole_replies, data: evidence, .. }, larger) =
            (&self.objects[id], self.larger_share);
        if evidence.observed.contains(Observed::VARIES) {
            return Some([0.0, 1.0, 1.0]);
        } else if evidence.observed.contains(Observed::NO_VARY) {
            return Some([1.0, 0.0, 0.0]);
        } else if shape.contains(Shape::HAS_SIBLING) {
            let leaps = PRIORS.leap.powi(self.switches(evidence).min(8).into());
            return Some([leaps, larger * (1.0 - larger), leaps]);
        } else if *whole_replies < 2 {
            return None;
        }
        // Behind a stripped query, variants of other sizes pass for other objects.
        let replies = if self.objects.is_stripped(evidence.primary) {
            1
        } else {
            (*whole_replies).min(200) as i32
        };
        let one_size = (1.0 - larger).powi(replies) + larger.powi(replies);
        let misses = evidence.first_copy.ratio.powf((self.miss_rate / NOMINAL_MISS_RATE).min(1.5));
        Some([1.0, one_size * misses, PRIORS.scale * misses.powf(PRIORS.temper)])
    }
}
