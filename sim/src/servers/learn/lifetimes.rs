//! How long a copy stays fresh.

use super::borrow::Question;
use super::evidence::Evidence;
use super::slot::Slot;

const FOR_EVER: u32 = u32::MAX;
/// The lifetimes that origins like to give, in seconds.
const USUAL: [u32; 24] = [
    0, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200,
    86_400, 259_200, 604_800, FOR_EVER,
];

pub(super) struct Lifetimes<'a> {
    slots: &'a [Slot<Evidence>],
    /// The usual lifetimes as the server shows them. Those that outlast the log are for ever.
    choices: [u32; USUAL.len()],
}

impl<'a> Lifetimes<'a> {
    pub fn new(slots: &'a [Slot<Evidence>], extra_s: u32, span_s: u32) -> Self {
        let shown = |usual: u32| Some(usual.saturating_add(extra_s)).filter(|&s| s <= span_s);
        Self { slots, choices: USUAL.map(|usual| shown(usual).unwrap_or(FOR_EVER)) }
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
            // A copy as young as that was revalidated because a client asked for it.
            _ => (least, FOR_EVER),
        }
    }
}

impl Question<{ USUAL.len() }> for Lifetimes<'_> {
    fn usual(&self, _: u16) -> usize {
        USUAL.len() - 1
    }

    fn odds(&self, key: u32) -> Option<[f32; USUAL.len()]> {
        let (least, most) = self.bounds(key);
        if (least, most) == (0, FOR_EVER) {
            return None;
        }
        // An unusual lifetime votes for the next longer one.
        let next = self.choices.iter().copied().find(|&choice| choice >= least).unwrap_or(FOR_EVER);
        let mut odds =
            self.choices.map(|choice| f32::from((least..=most.max(next)).contains(&choice)));
        let first_endless = self.choices.partition_point(|&choice| choice != FOR_EVER);
        odds[first_endless..USUAL.len() - 1].fill(0.0);
        Some(odds)
    }
}
