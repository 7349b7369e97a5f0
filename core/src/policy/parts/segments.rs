//! Several lists over one store, each with its total of bytes.

use crate::order::List;
use crate::store::{Blank, Slot, Store};

/// The state of an object under a policy with several lists: which list, and a small count.
#[derive(Clone, Copy, Debug)]
pub struct Tag {
    /// One more than the list's index; 0 in no list.
    list: u8,
    pub(crate) count: u8,
}

impl Blank for Tag {
    const BLANK: Self = Self { list: 0, count: 0 };
}

impl AsMut<Self> for Tag {
    #[inline]
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Tag {
    #[inline]
    pub(crate) fn list(self) -> Option<usize> {
        usize::from(self.list).checked_sub(1)
    }
}

/// A store whose nodes have tags, and the links of `L`.
pub(crate) trait TagStore<L: List>: Store<Link = L::Link, State: AsMut<Tag>> {}

impl<L: List, T: Store<Link = L::Link, State: AsMut<Tag>>> TagStore<L> for T {}

#[derive(Clone, Debug)]
pub(crate) struct Segments<L, const N: usize> {
    lists: [L; N],
    bytes: [u64; N],
}

impl<L: List, const N: usize> Segments<L, N> {
    pub(crate) const EMPTY: Self = Self { lists: [const { L::EMPTY }; N], bytes: [0; N] };

    #[inline]
    pub(crate) fn bytes(&self, list: usize) -> u64 {
        self.bytes[list]
    }

    /// Adds a slot that is in no list, with a count of 0.
    #[inline(always)]
    pub(crate) fn push(&mut self, store: &mut impl TagStore<L>, list: usize, slot: Slot) {
        let node = store.node(slot);
        *node.state.as_mut() = Tag { list: list as u8 + 1, count: 0 };
        self.bytes[list] = self.bytes[list].wrapping_add(node.size());
        self.lists[list].push(store, slot);
    }

    #[inline(always)]
    pub(crate) fn peek(&mut self, store: &mut impl TagStore<L>, list: usize) -> Option<Slot> {
        self.lists[list].peek(store)
    }

    /// Takes a list's oldest slot out. Its count stays.
    #[inline(always)]
    pub(crate) fn pop(&mut self, store: &mut impl TagStore<L>, list: usize) -> Option<Slot> {
        let slot = self.lists[list].pop(store)?;
        self.leave(store, list, slot);
        Some(slot)
    }

    /// Takes the oldest slot out of `list`, or out of `fallback` if that is empty.
    #[inline(always)]
    pub(crate) fn pop_either(
        &mut self,
        store: &mut impl TagStore<L>,
        list: usize,
        fallback: usize,
    ) -> Option<Slot> {
        self.pop(store, list).or_else(|| self.pop(store, fallback))
    }

    /// Takes a slot out of whichever list has it, and says which.
    #[inline(always)]
    pub(crate) fn remove(&mut self, store: &mut impl TagStore<L>, slot: Slot) -> Option<usize> {
        let list = store.node(slot).state.as_mut().list()?;
        self.lists[list].remove(store, slot);
        self.leave(store, list, slot);
        Some(list)
    }

    /// Drops a list's oldest slots until it has at most `limit` bytes.
    #[inline(always)]
    pub(crate) fn trim(&mut self, store: &mut impl TagStore<L>, list: usize, limit: u64) {
        while self.bytes[list] > limit && self.pop(store, list).is_some() {}
    }

    /// Moves a slot to the young end of `upper`, whose overflow falls back into `lower`.
    #[inline(always)]
    pub(crate) fn promote(
        &mut self,
        store: &mut impl TagStore<L>,
        slot: Slot,
        [lower, upper]: [usize; 2],
        limit: u64,
    ) {
        self.remove(store, slot);
        self.push(store, upper, slot);
        while self.bytes[upper] > limit
            && let Some(oldest) = self.pop(store, upper)
        {
            self.push(store, lower, oldest);
        }
    }

    #[inline(always)]
    fn leave(&mut self, store: &mut impl TagStore<L>, list: usize, slot: Slot) {
        let node = store.node(slot);
        node.state.as_mut().list = 0;
        self.bytes[list] = self.bytes[list].wrapping_sub(node.size());
    }
}

/// `percent` of `bytes`, at most all of them.
#[inline]
pub(crate) fn percent_of(bytes: u64, percent: u8) -> u64 {
    crate::limits::share(bytes, u16::from(percent.min(100)) * 100)
}

/// Implements removal and ghosts for a policy whose `lists` field has the ghost lists too.
macro_rules! ghosts_in_lists {
    () => {
        fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
            self.lists.remove(store, slot);
        }

        fn forget(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
            self.lists.remove(store, slot);
        }

        fn remembers(&self, state: &Tag) -> bool {
            state.list().is_some()
        }
    };
}
pub(crate) use ghosts_in_lists;
