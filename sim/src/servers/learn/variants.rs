//! Which URLs have variants.
//!
//! Variants of different sizes show in the sizes. Those of one size show as misses on a copy that
//! should be there, more often than reloads explain, until each of them has been fetched.

use super::Chance;
use super::borrow::Question;
use super::evidence::{Evidence, NOMINAL_HAZARD, Signs};
use super::keys::Keys;
use super::slot::{Form, Slot};
use super::survival::Survival;

/// The odds that an object without variants grows or shrinks as much as a variant would.
const LEAP_ODDS: f32 = 0.003;
/// The most spellings of one variant.
const MAX_SPELLINGS: f32 = 16.0;
/// A run of bad luck can pass for variants of one size, so their odds are scaled and flattened.
const HANDICAP: f32 = 0.85;
const TEMPER: f32 = 0.7;

/// A rate is measured on at most so many URLs.
const MAX_SAMPLES: usize = 2000;

/// The first answer. The others are variants that differ in size, and variants of one size.
pub(super) const UNIFORM: u8 = 0;

/// Some of many, where a handful does not make a rate.
#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    some: f64,
    all: f64,
}

impl Rate {
    pub fn add(&mut self, some: impl Into<f64>, all: impl Into<f64>) {
        (self.some, self.all) = (self.some + some.into(), self.all + all.into());
    }

    /// The rate, drawn toward `usual` while there is little evidence.
    pub fn near(self, usual: f64) -> f32 {
        const PRIOR_TRIALS: f64 = 10.0;
        ((self.some + PRIOR_TRIALS * usual) / (self.all + PRIOR_TRIALS)) as f32
    }
}

/// How the requests for a variant of one size spread over keys, since a server keeps a copy for
/// each spelling of a header such as Accept-Encoding.
#[derive(Clone, Copy, Default)]
pub(super) struct Spellings {
    /// The share of requests that do not have the commonest spelling.
    other_share: f32,
}

impl Spellings {
    /// How many there are besides the commonest: as few as can have their share.
    pub fn others(self) -> u32 {
        (self.other_share / (1.0 - self.other_share)).min(MAX_SPELLINGS - 1.0).ceil() as u32
    }

    /// Which of the others the request at `position` has, if any.
    #[inline(always)]
    pub fn draw(self, chance: Chance, position: u64) -> Option<u32> {
        let share = chance.share(position) / self.other_share;
        (share < 1.0).then(|| (share * self.others() as f32) as u32)
    }
}

/// The smallest variant of a URL, and whether any of its variants was found stored.
struct Sample<'a> {
    evidence: &'a Evidence,
    is_stored: bool,
}

/// The likeliest share of requests that a variant's first copy serves, whatever share of the
/// URLs can be stored at all. A tie goes to the largest.
fn served_share(samples: &[Sample<'_>], survival: &Survival) -> f32 {
    const STEPS: u8 = 25;
    let shares = || (1..=STEPS).map(|step| f32::from(step) / f32::from(STEPS));
    let log_odds = |served: f32| {
        let (mut of_stored, mut stored, mut unproven) = (0.0, 0.0, Vec::new());
        for &Sample { evidence, is_stored } in
            samples.iter().step_by(samples.len() / MAX_SAMPLES + 1)
        {
            let misses = evidence.odds_of_first_misses(survival, served);
            if is_stored {
                let finds =
                    evidence.runs.found + u16::from(evidence.signs.contains(Signs::FIRST_FOUND));
                of_stored +=
                    misses.ln() + f32::from(finds) * served.ln() - served * evidence.runs.expected;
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
    let best = shares().map(|served| (log_odds(served), served)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|_| samples.iter().any(|sample| sample.is_stored)).map_or(1.0, |(_, served)| served)
}

/// The whole replies of a URL that has shown several sizes, and those not of the smallest.
struct Split {
    all: f32,
    larger: f32,
}

/// The share of larger replies, allowing for the URLs that by chance showed only one size.
fn larger_share(splits: &[Split]) -> f32 {
    const USUAL: f32 = 0.2;
    const ROUNDS: usize = 12;
    /// No one URL may outweigh the rest.
    const MOST_REPLIES: f32 = 50.0;
    (0..ROUNDS).fold(USUAL, |share, _| {
        let mut rate = Rate::default();
        for &Split { all, larger } in splits.iter().step_by(splits.len() / MAX_SAMPLES + 1) {
            let [only_larger, only_smallest] = [share, 1.0 - share].map(|odds| odds.powf(all));
            let with_unseen = all / (1.0 - only_larger - only_smallest).max(0.05);
            let weight = (MOST_REPLIES / all).min(1.0);
            rate.add(weight * (larger + with_unseen * only_larger), weight * with_unseen);
        }
        rate.near(USUAL.into()).clamp(0.05, 0.95)
    })
}

pub(super) struct Variants<'a> {
    keys: &'a Keys<Evidence>,
    /// The share of requests that miss for their spelling, while only one has been fetched.
    pub hazard: f32,
    /// The share of replies that are not of their URL's smallest variant.
    larger_share: f32,
}

impl<'a> Variants<'a> {
    /// Measures the rates on URLs whose sizes leave little doubt.
    pub fn new(keys: &'a Keys<Evidence>, heads: &[u32], survival: &Survival) -> Self {
        let variants = Self { keys, hazard: 0.0, larger_share: 0.0 };
        let (mut plain, mut splits, mut samples) = (Rate::default(), Vec::new(), Vec::new());
        for &key in heads {
            let slot = &keys.slots[key as usize];
            if !slot.form.contains(Form::HAS_SIBLING) {
                if slot.count >= 8 && !variants.is_stripped(slot) {
                    plain.add(slot.facts.runs.found, slot.facts.runs.expected);
                }
            } else if slot.variant == 0 {
                let smallest = variants.smallest(key);
                let is_stored = slot.facts.signs.contains(Signs::STORED);
                samples.push(Sample { evidence: &keys.slots[smallest as usize].facts, is_stored });
                let count = |key: u32| keys.slots[key as usize].count as f32;
                let all = variants.siblings(key).map(count).sum::<f32>();
                let split = Split { all, larger: all - count(smallest) };
                // A long run of one size and then of another is a new version.
                if variants.switches(slot) > 1 || split.larger.min(count(smallest)) == 1.0 {
                    splits.push(split);
                }
            }
        }
        let hazard = (1.0 - served_share(&samples, survival) / plain.near(1.0)).max(0.0);
        Self { hazard, larger_share: larger_share(&splits), ..variants }
    }

    /// The first spelling fetched is not always the commonest, so more miss than have another.
    pub fn spellings(&self) -> Spellings {
        Spellings { other_share: self.hazard * (0.75 + 0.25 * self.hazard) }
    }

    /// Behind a stripped query, variants of other sizes pass for other objects.
    pub fn is_stripped(&self, slot: &Slot<Evidence>) -> bool {
        self.keys.slots[slot.facts.url as usize].form.contains(Form::STRIPPED)
    }

    /// The keys that have the URL and status of `key`.
    pub fn siblings(&self, key: u32) -> impl Iterator<Item = u32> + Clone {
        let slot = &self.keys.slots[key as usize];
        let is_alone = !slot.form.contains(Form::HAS_SIBLING);
        let chain = self.keys.chain(key).take(if is_alone { 1 } else { usize::MAX });
        chain.filter(|&other| self.keys.slots[other as usize].status == slot.status)
    }

    /// The compressed variant, which clients have many ways to ask for.
    pub fn smallest(&self, key: u32) -> u32 {
        self.siblings(key).min_by_key(|&key| self.keys.slots[key as usize].size).unwrap_or(key)
    }

    fn switches(&self, slot: &Slot<Evidence>) -> u8 {
        self.keys.slots[slot.facts.url as usize].facts.switches
    }
}

impl Question<3> for Variants<'_> {
    fn usual(&self, _: u16) -> usize {
        UNIFORM.into()
    }

    fn odds(&self, key: u32) -> Option<[f32; 3]> {
        let slot = &self.keys.slots[key as usize];
        let (signs, larger) = (slot.facts.signs, self.larger_share);
        if signs.contains(Signs::VARIES) {
            return Some([0.0, 1.0, 1.0]);
        } else if signs.contains(Signs::UNIFORM) {
            return Some([1.0, 0.0, 0.0]);
        } else if slot.form.contains(Form::HAS_SIBLING) {
            let leaps = LEAP_ODDS.powi(self.switches(slot).min(8).into());
            return Some([leaps, larger * (1.0 - larger), leaps]);
        } else if slot.count < 2 {
            return None;
        }
        let count = if self.is_stripped(slot) { 1 } else { slot.count.min(200) as i32 };
        let one_size = (1.0 - larger).powi(count) + larger.powi(count);
        let runs = slot.facts.runs.ratio.powf((self.hazard / NOMINAL_HAZARD).min(1.5));
        Some([1.0, one_size * runs, HANDICAP * runs.powf(TEMPER)])
    }
}
