//! The two orders that policies keep objects in: by rank, and by arrival.
//!
//! [`Heap`] and [`LinkedList`] bound the time of every operation. Another implementation of
//! [`Queue`] or [`List`] may batch its work instead, and must give the same victims.

mod heap;
mod linked_list;
mod rank;

pub use heap::{Heap, HeapLink};
pub(crate) use linked_list::Links;
pub use linked_list::{LinkedList, ListLink};
pub use rank::{Rank, Shift};

use crate::store::{Blank, Slot, Store};

/// A priority queue of slots. The smallest rank is first; among equals, the earliest `now`.
pub trait Queue: Sized {
    /// What the queue keeps in each node.
    type Link: Blank;
    /// What the queue keeps at each position of the store's cell table.
    type Cell: Blank;
    /// An empty queue.
    const EMPTY: Self;

    /// Adds a slot that is not in the queue.
    fn push(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64);
    /// Gives a queued slot a new rank, higher or lower. `now` never goes back.
    fn change(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64);
    /// Takes a queued slot out.
    fn remove(&mut self, store: &mut impl QueueStore<Self>, slot: Slot);
    /// The first slot.
    fn peek(&mut self, store: &mut impl QueueStore<Self>) -> Option<First>;
    /// The rank of a queued slot with this link.
    fn rank(link: &Self::Link) -> Rank;
    /// Lowers every rank.
    fn shift(&mut self, store: &mut impl QueueStore<Self>, shift: Shift);

    /// Takes the first slot out.
    #[inline]
    fn pop(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let first = self.peek(store)?;
        self.remove(store, first.slot);
        Some(first)
    }
}

/// The front of a [`Queue`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct First {
    /// The slot.
    pub slot: Slot,
    /// Its rank.
    pub rank: Rank,
}

/// A [`Store`] with the links and cells that queue `Q` needs.
pub trait QueueStore<Q: Queue>: Store<Link = Q::Link, Cell = Q::Cell> {}

impl<Q: Queue, T: Store<Link = Q::Link, Cell = Q::Cell>> QueueStore<Q> for T {}

/// A first-in, first-out list of slots. A slot is in at most one list of a store.
pub trait List: Sized {
    /// What the list keeps in each node.
    type Link: Blank;
    /// An empty list.
    const EMPTY: Self;

    /// Adds a slot at the young end.
    fn push(&mut self, store: &mut impl Store<Link = Self::Link>, slot: Slot);
    /// Takes out a slot of this list.
    fn remove(&mut self, store: &mut impl Store<Link = Self::Link>, slot: Slot);
    /// The oldest slot.
    fn peek(&mut self, store: &mut impl Store<Link = Self::Link>) -> Option<Slot>;

    /// Takes the oldest slot out.
    #[inline]
    fn pop(&mut self, store: &mut impl Store<Link = Self::Link>) -> Option<Slot> {
        let oldest = self.peek(store)?;
        self.remove(store, oldest);
        Some(oldest)
    }

    /// Moves a slot of this list to the young end.
    #[inline(always)]
    fn renew(&mut self, store: &mut impl Store<Link = Self::Link>, slot: Slot) {
        self.remove(store, slot);
        self.push(store, slot);
    }
}
