//! A doubly linked list of slots.

use super::List;
use crate::store::{Blank, Packed, Slot, Store};

const NONE: Slot = Slot::MAX;

/// A [`List`] in which every operation takes constant time.
#[derive(Clone, Debug)]
pub struct LinkedList {
    oldest: Slot,
    youngest: Slot,
}

/// What a [`LinkedList`] keeps in each node.
#[derive(Clone, Copy, Debug)]
pub struct ListLink {
    older: Packed<Slot>,
    younger: Packed<Slot>,
}

impl Blank for ListLink {
    const BLANK: Self = Self { older: Blank::BLANK, younger: Blank::BLANK };
}

impl LinkedList {
    /// Adds `slot` at the young end.
    #[inline(always)]
    pub(crate) fn link(&mut self, slot: Slot, links: &mut impl Links) {
        let youngest = core::mem::replace(&mut self.youngest, slot);
        *links.of(slot) = ListLink { older: Packed::new(youngest), younger: Packed::new(NONE) };
        match links.of_neighbour(youngest) {
            None => self.oldest = slot,
            Some(link) => link.younger = Packed::new(slot),
        }
    }

    #[inline(always)]
    pub(crate) fn unlink(&mut self, slot: Slot, links: &mut impl Links) {
        let ListLink { older, younger } = *links.of(slot);
        match links.of_neighbour(older.get()) {
            None => self.oldest = younger.get(),
            Some(link) => link.younger = younger,
        }
        match links.of_neighbour(younger.get()) {
            None => self.youngest = older.get(),
            Some(link) => link.older = older,
        }
    }

    /// Adds `slot` just before `younger`, which is in the list.
    pub(crate) fn link_before(&mut self, slot: Slot, younger: Slot, links: &mut impl Links) {
        let older = core::mem::replace(&mut links.of(younger).older, Packed::new(slot));
        *links.of(slot) = ListLink { older, younger: Packed::new(younger) };
        match older.get() {
            NONE => self.oldest = slot,
            older => links.of(older).younger = Packed::new(slot),
        }
    }

    #[inline]
    pub(crate) fn after(slot: Slot, links: &mut impl Links) -> Option<Slot> {
        Some(links.of(slot).younger.get()).filter(|&younger| younger != NONE)
    }

    #[inline]
    pub(crate) fn oldest(&self) -> Option<Slot> {
        (self.oldest != NONE).then_some(self.oldest)
    }
}

/// Where a list's links are: in a store's nodes, or in the keyed cache's ghosts.
pub(crate) trait Links {
    fn of(&mut self, slot: Slot) -> &mut ListLink;

    /// `None` past an end of the list.
    fn of_neighbour(&mut self, slot: Slot) -> Option<&mut ListLink> {
        (slot != NONE).then(|| self.of(slot))
    }
}

impl<T: Store<Link = ListLink>> Links for T {
    #[inline(always)]
    fn of(&mut self, slot: Slot) -> &mut ListLink {
        &mut self.node(slot).link
    }

    #[inline(always)]
    fn of_neighbour(&mut self, slot: Slot) -> Option<&mut ListLink> {
        Some(&mut self.node_unless_max(slot)?.link)
    }
}

impl List for LinkedList {
    type Link = ListLink;
    const EMPTY: Self = Self { oldest: NONE, youngest: NONE };

    #[inline(always)]
    fn push(&mut self, store: &mut impl Store<Link = ListLink>, slot: Slot) {
        self.link(slot, store);
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut impl Store<Link = ListLink>, slot: Slot) {
        self.unlink(slot, store);
    }

    #[inline]
    fn peek(&mut self, _: &mut impl Store<Link = ListLink>) -> Option<Slot> {
        self.oldest()
    }

    #[inline(always)]
    fn renew(&mut self, store: &mut impl Store<Link = ListLink>, slot: Slot) {
        let youngest = self.youngest;
        if youngest == slot {
            return;
        }
        let renewed = ListLink { older: Packed::new(youngest), younger: Packed::new(NONE) };
        let ListLink { older, younger } = core::mem::replace(store.of(slot), renewed);
        match store.of_neighbour(older.get()) {
            None => self.oldest = younger.get(),
            Some(link) => link.younger = younger,
        }
        store.of(younger.get()).older = older;
        store.of(youngest).younger = Packed::new(slot);
        self.youngest = slot;
    }
}
