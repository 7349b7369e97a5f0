//! The hash index, which is spread over the slots: two lanes in each, so half are free.
//!
//! A lane holds a slot's number under some bits of its key's hash. A key's window is the four lanes
//! of two neighbouring slots, which are compared without a branch. A key that finds its window
//! full goes on to the next, and is counted in each that it passed.

use core::hint::select_unpredictable;

use super::entry::{Entry, FREE_LANE, Item};
use crate::interface::Policy;
use crate::random::GOLDEN_RATIO;
use crate::store::Slot;

#[derive(Clone, Copy)]
pub(super) struct Index {
    /// The bits of a lane that no slot's number needs, but for the top one.
    tag_bits: u32,
    /// The slots that have a neighbour after them, and so begin a window.
    windows: u32,
}

/// Where a hash is looked for first, and what its lane starts with.
#[derive(Clone, Copy)]
struct Home {
    window: usize,
    tag: u32,
}

/// The four lanes from slot `window` on. A cache of one slot has no window.
#[inline(always)]
fn lanes<K, V, P: Policy>(entries: &[Entry<K, V, P>], window: usize) -> Option<[u32; 4]> {
    let (first, second) = (entries.get(window)?, entries.get(window + 1)?);
    Some([first.lanes[0], first.lanes[1], second.lanes[0], second.lanes[1]])
}

/// The lowest slot that the window names under the tag, or a number that is no slot's.
#[inline(always)]
fn candidate(lanes: [u32; 4], tag: u32) -> Slot {
    let [a, b, c, d] = lanes.map(|lane| lane ^ tag);
    a.min(b).min(c.min(d))
}

/// Writes `new` over one lane of the window that holds `old`. Tells whether there was one.
#[inline(always)]
fn replace<K, V, P: Policy>(
    entries: &mut [Entry<K, V, P>],
    window: usize,
    old: u32,
    new: u32,
) -> bool {
    let Some([first, second]) = entries.get_mut(window..window + 2) else { return false };
    let ([a, b], [c, d]) = (&mut first.lanes, &mut second.lanes);
    let early = select_unpredictable(*a == old, a, b);
    let late = select_unpredictable(*c == old, c, d);
    let lane = select_unpredictable(*early == old, early, late);
    let found = *lane == old;
    if found {
        *lane = new;
    }
    found
}

impl Index {
    pub(super) const fn for_slots(slots: u32) -> Self {
        Self {
            tag_bits: slots.next_power_of_two().wrapping_neg() & FREE_LANE >> 1,
            windows: slots.saturating_sub(1),
        }
    }

    #[inline(always)]
    fn home(self, hash: u32) -> Home {
        let mixed = hash.wrapping_mul((GOLDEN_RATIO >> 32) as u32);
        let place = u64::from(mixed) * u64::from(self.windows);
        Home { window: (place >> 32) as usize, tag: place as u32 & self.tag_bits }
    }

    /// The window that a key tries after this one.
    #[inline(always)]
    fn after(self, window: usize) -> usize {
        if window + 1 < self.windows as usize { window + 1 } else { 0 }
    }

    /// The slot under `hash` whose item matches.
    #[inline(always)]
    pub(super) fn find<K, V, P: Policy>(
        self,
        entries: &[Entry<K, V, P>],
        hash: u32,
        mut matches: impl FnMut(&Item<K, V>) -> bool,
    ) -> Option<Slot> {
        let home = self.home(hash);
        let mut is_match = |slot| entries.get(slot as usize).is_some_and(|it| matches(&it.item));
        let mut window = home.window;
        loop {
            let Some(lanes) = lanes(entries, window) else { return is_match(0).then_some(0) };
            let slot = candidate(lanes, home.tag);
            if is_match(slot) {
                return Some(slot);
            }
            if (slot as usize) < entries.len() {
                // Two keys may share a tag.
                core::hint::cold_path();
                for slot in lanes.map(|lane| lane ^ home.tag) {
                    if is_match(slot) {
                        return Some(slot);
                    }
                }
            }
            if entries[window].passed() == 0 {
                return None;
            }
            core::hint::cold_path();
            window = self.after(window);
            if window == home.window {
                return None;
            }
        }
    }

    #[inline(always)]
    pub(super) fn link<K, V, P: Policy>(
        self,
        entries: &mut [Entry<K, V, P>],
        slot: Slot,
        hash: u32,
    ) {
        let home = self.home(hash);
        if !replace(entries, home.window, FREE_LANE, home.tag | slot) {
            self.link_further(entries, slot, home);
        }
    }

    #[cold]
    fn link_further<K, V, P: Policy>(self, entries: &mut [Entry<K, V, P>], slot: Slot, home: Home) {
        let mut window = home.window;
        for _ in 1..self.windows {
            let full = &mut entries[window];
            full.set_passed(full.passed().saturating_add(1));
            window = self.after(window);
            if replace(entries, window, FREE_LANE, home.tag | slot) {
                return;
            }
        }
    }

    #[inline(always)]
    pub(super) fn unlink<K, V, P: Policy>(
        self,
        entries: &mut [Entry<K, V, P>],
        slot: Slot,
        hash: u32,
    ) {
        let home = self.home(hash);
        if !replace(entries, home.window, home.tag | slot, FREE_LANE) {
            self.unlink_further(entries, slot, home);
        }
    }

    #[cold]
    fn unlink_further<K, V, P: Policy>(
        self,
        entries: &mut [Entry<K, V, P>],
        slot: Slot,
        home: Home,
    ) {
        let mut window = home.window;
        for steps in 1..self.windows {
            window = self.after(window);
            if replace(entries, window, home.tag | slot, FREE_LANE) {
                return self.take_back_passes(entries, home, steps);
            }
        }
        // The key's hash has changed since it was stored.
        let lanes = entries.iter_mut().flat_map(|entry| &mut entry.lanes);
        lanes.filter(|lane| **lane & !self.tag_bits == slot).for_each(|lane| *lane = FREE_LANE);
    }

    fn take_back_passes<K, V, P: Policy>(
        self,
        entries: &mut [Entry<K, V, P>],
        home: Home,
        steps: u32,
    ) {
        let mut window = home.window;
        for _ in 0..steps {
            let entry = &mut entries[window];
            // A count that has reached its limit is no longer known, and stays.
            if entry.passed() < u8::MAX {
                entry.set_passed(entry.passed().saturating_sub(1));
            }
            window = self.after(window);
        }
    }
}
