//! The slots that hold no object.

use super::entry::{self, Entry, GhostLinks, Item, NO_SLOT};
use crate::interface::Policy;
use crate::order::{LinkedList, List};
use crate::store::{Blank, Slot};

/// Hands out vacant slots first, and then the oldest ghost's.
pub(super) struct FreeSlots {
    /// Slots from this one on have never been used.
    untouched: u32,
    vacant: Slot,
    ghosts: LinkedList,
}

impl FreeSlots {
    pub(super) const ALL: Self = Self { untouched: 0, vacant: NO_SLOT, ghosts: LinkedList::EMPTY };

    pub(super) fn has_vacant<T>(&self, entries: &[T]) -> bool {
        self.vacant != NO_SLOT || self.untouched < entry::slot_count(entries)
    }

    #[inline]
    pub(super) fn take_vacant<K, V, P: Policy>(
        &mut self,
        entries: &[Entry<K, V, P>],
    ) -> Option<Slot> {
        if let Some(&Entry { item: Item::Vacant { next, .. }, .. }) =
            entries.get(self.vacant as usize)
        {
            return Some(core::mem::replace(&mut self.vacant, next));
        }
        let slot = self.untouched;
        (slot < entry::slot_count(entries)).then(|| {
            self.untouched += 1;
            slot
        })
    }

    pub(super) fn oldest_ghost(&self) -> Option<Slot> {
        self.ghosts.oldest()
    }

    /// Takes a ghost's slot, which stays in the index.
    pub(super) fn take_ghost<K, V, P: Policy>(
        &mut self,
        entries: &mut [Entry<K, V, P>],
        slot: Slot,
    ) {
        self.ghosts.unlink(slot, &mut GhostLinks(entries));
        entries[slot as usize].take();
    }

    /// Keeps an emptied slot, which has left the index, for reuse.
    #[inline(always)]
    pub(super) fn add_vacant<K, V, P: Policy>(
        &mut self,
        entries: &mut [Entry<K, V, P>],
        slot: Slot,
    ) {
        let entry = &mut entries[slot as usize];
        entry.row.node = Blank::BLANK;
        let next = core::mem::replace(&mut self.vacant, slot);
        entry.item = Item::Vacant { next, passed: entry.passed() };
    }

    /// Leaves an emptied slot in the index, under `hash`.
    pub(super) fn add_ghost<K, V, P: Policy>(
        &mut self,
        entries: &mut [Entry<K, V, P>],
        slot: Slot,
        hash: u32,
    ) {
        let entry = &mut entries[slot as usize];
        entry.item = Item::Ghost { hash, link: Blank::BLANK, passed: entry.passed() };
        self.ghosts.link(slot, &mut GhostLinks(entries));
    }
}
