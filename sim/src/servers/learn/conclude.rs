//! From each key's evidence to its traits.

use cuttle_tracetool::trace::Catalog;

use super::Chance;
use super::borrow::{Groups, Question};
use super::evidence::{Evidence, Signs};
use super::keys::{Keys, NO_KEY, key_number};
use super::lifetimes::Lifetimes;
use super::slot::{Form, Slot};
use super::survey::Survey;
use super::variants::{Rate, Spellings, UNIFORM, Variants};
use crate::Result;
use crate::servers::interface::{Nature, Witness};

const NATURES: [Nature; 3] = [Nature::Storable, Nature::Refetched, Nature::Unstorable];
/// The odds that a request finds the copy of an ordinary object both stale and changed.
const MODIFIED_ODDS: f32 = 0.08;
/// Fewer surprises than this are stray evictions.
const LEAST_RELOAD_RATE: f32 = 0.002;

/// What is true of a key under any configuration, and what a replay keeps of it.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub nature: Nature,
    pub has_validator: bool,
    /// `u32::MAX` is for ever.
    pub lifetime_s: u32,
    /// In 65,536ths.
    pub reload_rate: u16,
    /// Grows by the rate with each whole reply. A reload is due when it wraps.
    pub reload_phase: u16,
    pub fetch_ms: u16,
    pub marker: u32,
    pub head_key: u32,
    /// The first of the keys for its other spellings.
    pub spellings: u32,
    pub version: u16,
}

impl Default for Traits {
    fn default() -> Self {
        Self {
            nature: Nature::Storable,
            has_validator: true,
            lifetime_s: u32::MAX,
            reload_rate: 0,
            reload_phase: 0,
            fetch_ms: 0,
            marker: NO_KEY,
            head_key: NO_KEY,
            spellings: NO_KEY,
            version: 0,
        }
    }
}

pub(super) struct Conclusion {
    pub keys: Keys<Traits>,
    /// With the keys of markers, headers and spellings, which have no traits of their own.
    pub key_count: usize,
    pub spellings: Spellings,
}

struct Natures<'a, F> {
    slots: &'a [Slot<Evidence>],
    witness: &'a Witness,
    /// The odds of a key's misses, if it can be stored.
    miss_odds: F,
}

impl<F: Fn(u32) -> f32> Question<3> for Natures<'_, F> {
    fn usual(&self, status: u16) -> usize {
        let is_stored = matches!(status, 200 | 300 | 301 | 308 | 410);
        (if is_stored { Nature::Storable } else { Nature::Unstorable }) as usize
    }

    fn odds(&self, key: u32) -> Option<[f32; 3]> {
        let slot = &self.slots[key as usize];
        let Evidence { signs, modified, .. } = slot.facts;
        if signs.contains(Signs::USABLE) {
            return Some([1.0, 0.0, 0.0]);
        }
        let is_stored = signs.contains(Signs::STORED);
        if signs.contains(Signs::FORBIDDEN) && !is_stored {
            return Some([0.0, 0.0, 1.0]);
        }
        let mut odds = if is_stored || signs.contains(Signs::PERMITTED) {
            [MODIFIED_ODDS.powi(modified.min(10).into()), 1.0, 0.0]
        } else {
            let is_turned_away =
                signs.contains(Signs::NEVER_ON_DISK) && self.witness.sizes.contains(&slot.size);
            // A disk that is full for a moment turns storable objects away too.
            let stored = (self.miss_odds)(key) * if is_turned_away { 0.2 } else { 1.0 };
            [stored, stored, 1.0]
        };
        if signs.contains(Signs::BARE) {
            odds[0] *= 0.02;
        } else if signs.contains(Signs::UNIFORM) || signs.contains(Signs::PERMITTED) {
            odds[1] *= 0.02;
        }
        (odds != [1.0; 3]).then_some(odds)
    }
}

/// Whether a key has a validator, or else has none.
struct Validators<'a>(&'a [Slot<Evidence>]);

impl Question<2> for Validators<'_> {
    fn usual(&self, _: u16) -> usize {
        0
    }

    fn odds(&self, key: u32) -> Option<[f32; 2]> {
        let Evidence { signs, refetched, .. } = self.0[key as usize].facts;
        if signs.contains(Signs::REVALIDATED) {
            return Some([1.0, 0.0]);
        }
        (refetched > 0).then(|| [MODIFIED_ODDS.powi(refetched.min(10).into()), 1.0])
    }
}

pub(super) fn conclude(
    survey: Survey<'_>,
    catalog: &Catalog,
    witness: &Witness,
    seed: u64,
) -> Result<Conclusion> {
    let Survey { mut keys, totals, survival, .. } = survey;
    let heads = pool_siblings(&mut keys);
    let slots = &keys.slots[..];
    let slot = |key: u32| &slots[key as usize];
    let groups =
        Groups::new(heads.iter().map(|&key| (key, slot(key).facts.url, slot(key).status)), catalog);

    let variants = Variants::new(&keys, &heads, &survival);
    let varying = groups.draw(&variants, Chance::new(seed, "variants"), slots.len());
    let miss_odds = |key: u32| {
        // Where nothing ever hits, the cache was off, and a miss says nothing.
        let served = if varying[key as usize] == UNIFORM { 1.0 } else { 1.0 - variants.hazard };
        let odds =
            variants.siblings(key).map(|key| slot(key).facts.odds_of_misses(&survival, served));
        if totals.hits > 0 { odds.product() } else { 1.0 }
    };
    let natures = Natures { slots, witness, miss_odds };
    let natures = groups.draw(&natures, Chance::new(seed, "nature"), slots.len());
    let lifetimes = Lifetimes::new(slots, witness, totals.span_s);
    let lifetime_answers = lifetimes
        .has_evidence()
        .then(|| groups.draw(&lifetimes, Chance::new(seed, "lifetime"), slots.len()));
    let validators = (!witness.revalidates.is_empty())
        .then(|| groups.draw(&Validators(slots), Chance::new(seed, "validator"), slots.len()));
    drop(groups);

    let spellings = variants.spellings();
    let mut reloads = Rate::default();
    let is_plain = |key: u32| varying[key as usize] == UNIFORM && !variants.is_stripped(slot(key));
    for &key in heads.iter().filter(|&&key| is_plain(key)) {
        reloads.add(slot(key).facts.surprises, slot(key).facts.sure);
    }
    let has_reloads = !witness.ignores_reloads && reloads.near(0.0) >= LEAST_RELOAD_RATE;
    // The other requests cannot have been reloads more often than they missed.
    let reload_rate =
        if has_reloads { reloads.near(0.0).min(survival.unsure_miss_share()) } else { 0.0 };
    let usual_fetch_ms = totals.usual_fetch_ms();
    let blank = |&Slot { next, count, status, variant, form, ref facts, .. }: &Slot<Evidence>| {
        let fetch_ms = if facts.fetch_ms > 0 { facts.fetch_ms } else { usual_fetch_ms };
        let (size, facts) = (facts.first_size as u64, Traits { fetch_ms, ..Traits::default() });
        Slot { size, next, count, status, variant, form: form - Form::SIZED, facts }
    };
    let mut concluded: Vec<Slot<Traits>> = slots.iter().map(blank).collect();
    let mut key_count = slots.len();
    let mut add_keys = |is_wanted: bool, count: u32| {
        key_count += usize::from(is_wanted) * count as usize;
        if is_wanted { key_number(key_count).map(|end| end - count) } else { Ok(NO_KEY) }
    };

    let phases = Chance::new(seed, "reloads");
    for &head in &heads {
        let (evidence, varies) = (&slot(head).facts, varying[head as usize] != UNIFORM);
        // Its reloads were seen wherever a copy was sure, and are at the usual rate elsewhere.
        let count = slot(head).count.max(evidence.sure.into()).max(1) as f32;
        let seen = f32::from(evidence.surprises) - reload_rate * f32::from(evidence.sure);
        let is_usual = varies || !has_reloads;
        let rate = reload_rate + if is_usual { 0.0 } else { seen / count };
        let lifetime =
            lifetime_answers.as_ref().map(|all| lifetimes.lifetime_s(head, all[head as usize]));
        let shared = Traits {
            nature: NATURES[usize::from(natures[head as usize])],
            has_validator: validators.as_ref().is_none_or(|all| all[head as usize] == 0),
            lifetime_s: lifetime.unwrap_or(u32::MAX),
            reload_rate: (rate * 65_536.0) as u16,
            marker: add_keys(varies, 1)?,
            head_key: add_keys(evidence.signs.contains(Signs::HAS_HEAD), 1)?,
            ..Traits::default()
        };
        let others = spellings.others();
        for key in variants.siblings(head) {
            let is_spelt =
                varies && others > 0 && slot(key).variant == 0 && key == variants.smallest(head);
            let own = &mut concluded[key as usize];
            own.facts = Traits {
                fetch_ms: own.facts.fetch_ms,
                reload_phase: phases.below(1 << 16, key.into()) as u16,
                spellings: add_keys(is_spelt, others)?,
                ..shared
            };
            // Its sizes were versions of one object after all, so no line may match the later ones.
            if !varies {
                own.form.remove(Form::HAS_SIBLING);
                own.status = if key == head { own.status } else { u16::MAX };
            }
        }
    }
    Ok(Conclusion { keys: keys.with_slots(concluded), key_count, spellings })
}

/// Gathers the evidence of each URL's variants in the first. Gives those, and all lone keys.
fn pool_siblings(keys: &mut Keys<Evidence>) -> Vec<u32> {
    let mut heads = Vec::new();
    for key in 0..keys.slots.len() as u32 {
        let Slot { status, form, facts, .. } = keys.slots[key as usize];
        let is_sibling = |other: &u32| keys.slots[*other as usize].status == status;
        let first =
            form.contains(Form::HAS_SIBLING).then(|| keys.chain(facts.url).find(is_sibling));
        match first.flatten().filter(|&first| first != key) {
            Some(first) => keys.slots[first as usize].facts.pool(&facts),
            None if status != 0 => heads.push(key),
            None => {}
        }
    }
    heads
}
