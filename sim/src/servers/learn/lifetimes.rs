//! How long a copy stays fresh.

use super::borrow::Question;
use super::evidence::Evidence;
use super::slot::Slot;
use crate::servers::interface::Witness;

const FOR_EVER: u32 = u32::MAX;
/// The lifetimes that origins like to give, in seconds.
const USUAL: [u32; 24] = [
    0, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200,
    86_400, 259_200, 604_800, FOR_EVER,
];

/// So many others are taken from the log.
const UNUSUAL: usize = 4;
const CHOICES: usize = USUAL.len() + UNUSUAL;

pub(super) struct Lifetimes<'a> {
    slots: &'a [Slot<Evidence>],
    /// The lifetimes as the server shows them, in order. Those that outlast the log are for ever.
    choices: [u32; CHOICES],
    /// Whether a sign of expiry can have no other cause.
    is_expiry_sure: bool,
}

/// Whether a log could hardly tell the two apart.
fn are_alike(one: u32, other: u32) -> bool {
    one.abs_diff(other) <= one.min(other) / 32
}

impl<'a> Lifetimes<'a> {
    pub fn new(slots: &'a [Slot<Evidence>], witness: &Witness, span_s: u32) -> Self {
        let shown = |usual: u32| {
            Some(usual.saturating_add(witness.extra_lifetime_s)).filter(|&s| s <= span_s)
        };
        let choices =
            std::array::from_fn(|at| USUAL.get(at).and_then(|&s| shown(s)).unwrap_or(FOR_EVER));
        let is_expiry_sure = witness.ignores_reloads && !witness.expiry_is_silent;
        let mut lifetimes = Self { slots, choices, is_expiry_sure };
        let mut pinned: Vec<u32> = (0..slots.len() as u32)
            .map(|key| lifetimes.bounds(key))
            .filter(|&(least, most)| are_alike(least, most))
            .map(|(_, most)| most)
            .collect();
        for spare in USUAL.len()..CHOICES {
            pinned.retain(|&own| !lifetimes.choices.iter().any(|&known| are_alike(own, known)));
            pinned.sort_unstable();
            let commonest = pinned.chunk_by(|a, b| are_alike(*a, *b)).max_by_key(|run| run.len());
            lifetimes.choices[spare] = commonest.map_or(FOR_EVER, |run| run[run.len() / 2]);
        }
        lifetimes.choices.sort_unstable();
        lifetimes
    }

    /// Whether any copy was seen to expire.
    pub fn has_evidence(&self) -> bool {
        self.slots.iter().any(|slot| slot.facts.most_lifetime_s != FOR_EVER)
    }

    /// The lifetime for a drawn answer, within what the key itself has shown.
    pub fn lifetime_s(&self, key: u32, answer: u8) -> u32 {
        let (least, most) = self.bounds(key);
        self.choices[usize::from(answer)].clamp(least, most)
    }

    fn bounds(&self, key: u32) -> (u32, u32) {
        let Evidence { least_lifetime_s: least, most_lifetime_s: most, .. } =
            self.slots[key as usize].facts;
        match least.saturating_sub(most) {
            0 => (least, most),
            // Ages are off by one where a fetch spans the end of a second.
            1 => (most, least),
            // The copy that expired was another variant's, and older than it seemed.
            _ if self.is_expiry_sure => (least, least.max(FOR_EVER - 1)),
            // A copy as young as that was revalidated because a client asked for it.
            _ => (least, FOR_EVER),
        }
    }
}

impl Question<CHOICES> for Lifetimes<'_> {
    fn usual(&self, _: u16) -> usize {
        CHOICES - 1
    }

    fn odds(&self, key: u32) -> Option<[f32; CHOICES]> {
        let (least, most) = self.bounds(key);
        if (least, most) == (0, FOR_EVER) {
            return None;
        }
        // A lifetime that is no choice votes for the next longer one.
        let next = self.choices.iter().copied().find(|&choice| choice >= least).unwrap_or(FOR_EVER);
        let mut odds =
            self.choices.map(|choice| f32::from((least..=most.max(next)).contains(&choice)));
        let first_endless = self.choices.partition_point(|&choice| choice != FOR_EVER);
        odds[first_endless..CHOICES - 1].fill(0.0);
        Some(odds)
    }
}
