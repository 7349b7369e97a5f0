//! Which URLs have variants, and how often clients reload.
//!
//! Both show as misses on a copy that is sure to be there. A variant misses once and a reload at
//! any time, so variants are what the first run of hits loses beyond the later ones.

use super::Chance;
use super::borrow::Question;
use super::evidence::{Evidence, Signs};
use super::keys::{Form, Keys, Slot};

/// The odds that an object without variants grows or shrinks as much as a variant would.
const LEAP_ODDS: f32 = 0.003;
/// The most spellings of one variant.
const MAX_SPELLINGS: f32 = 16.0;

/// The answers: no variants, variants that differ in size, and variants of one size.
pub(super) const UNIFORM: u8 = 0;

/// Misses among the requests that were sure of a copy.
#[derive(Clone, Copy, Default)]
pub(super) struct Surprises {
    trials: f64,
    misses: f64,
}

impl Surprises {
    pub fn add(&mut self, trials: u16, misses: u16) {
        (self.trials, self.misses) =
            (self.trials + f64::from(trials), self.misses + f64::from(misses));
    }

    fn add_first_run(&mut self, evidence: &Evidence) {
        let is_broken = u16::from(evidence.signs.contains(Signs::RUN_BROKEN));
        self.add(u16::from(evidence.first_run) + is_broken, is_broken);
    }

    /// Their rate. A handful of trials does not make one.
    pub fn rate(self) -> f32 {
        (self.misses / (self.trials + 20.0)) as f32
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

pub(super) struct Variants<'a> {
    keys: &'a Keys<Evidence>,
    /// The rate of misses on sure copies of objects that show no variants.
    reload_rate: f32,
    pub spellings: Spellings,
    /// The share of replies that are not of their URL's smallest variant.
    larger_share: f32,
}

impl<'a> Variants<'a> {
    /// Measures the rates on URLs whose sizes leave no doubt.
    pub fn new(keys: &'a Keys<Evidence>, heads: &[u32]) -> Self {
        let mut variants =
            Self { keys, reload_rate: 0.0, spellings: Spellings::default(), larger_share: 0.0 };
        let [mut later, mut first_runs, mut larger] = [Surprises::default(); 3];
        for &key in heads {
            let slot = &keys.slots[key as usize];
            if !slot.form.contains(Form::HAS_SIBLING) {
                let mut first = Surprises::default();
                first.add_first_run(&slot.facts);
                later.add(slot.facts.sure, slot.facts.surprises);
                (later.trials, later.misses) =
                    (later.trials - first.trials, later.misses - first.misses);
            } else if slot.variant == 0 && variants.switches(slot) > 1 {
                let smallest = variants.smallest(key);
                first_runs.add_first_run(&keys.slots[smallest as usize].facts);
                for sibling in variants.siblings(key) {
                    let count = keys.slots[sibling as usize].count.min(50) as u16;
                    larger.add(count, if sibling == smallest { 0 } else { count });
                }
            }
        }
        let reload_rate = later.rate();
        let other_share = ((first_runs.rate() - reload_rate) / (1.0 - reload_rate)).max(0.0);
        let larger_share = larger.rate().clamp(0.05, 0.95);
        (variants.reload_rate, variants.spellings) = (reload_rate, Spellings { other_share });
        Self { larger_share, ..variants }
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
        // Behind a stripped query, variants of other sizes pass for other objects.
        let is_stripped = self.keys.slots[slot.facts.url as usize].form.contains(Form::STRIPPED);
        let count = if is_stripped { 1 } else { slot.count.min(200) as i32 };
        let one_size = (1.0 - larger).powi(count) + larger.powi(count);
        let other = self.spellings.other_share;
        let mut run = (1.0 - other).powi(slot.facts.first_run.into());
        if signs.contains(Signs::RUN_BROKEN) {
            run *= 1.0 + other / self.reload_rate.max(0.001);
        }
        Some([1.0, one_size * run, run])
    }
}
