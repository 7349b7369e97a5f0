//! A priority queue that sorts only its front.

use cuttle_core::order::{First, Queue, QueueStore, Rank, Shift};
use cuttle_core::store::{Blank, Packed, Slot, Store, U48};

use super::backlog::{Backlog, Places};
use super::ladder::{Note, Place, place_of, rank_at};

/// What a [`BatchQueue`] keeps in each node.
#[derive(Clone, Copy, Debug)]
pub struct BatchLink {
    rank: Packed<u64>,
    stamp: U48,
}

impl Blank for BatchLink {
    const BLANK: Self = Self { rank: Blank::BLANK, stamp: U48::new(0) };
}

impl BatchLink {
    #[inline(always)]
    fn new(rank: Rank, now: u64) -> Self {
        Self { rank: Packed::new(rank.0), stamp: U48::new(now.max(1)) }
    }

    #[inline(always)]
    fn place(self) -> Place {
        place_of(self.rank.get(), self.stamp.get())
    }
}

impl<S: Store<Link = BatchLink>> Places for S {
    #[inline(always)]
    fn place(&mut self, slot: Slot) -> Place {
        self.node(slot).link.place()
    }

    #[inline(always)]
    fn prefetch(&self, slot: Slot) {
        Store::prefetch(self, slot);
    }
}

impl From<Note> for First {
    #[inline(always)]
    fn from(note: Note) -> Self {
        Self { slot: note.slot, rank: Rank(rank_at(note.place)) }
    }
}

/// A [`Queue`] for replay, in which a hit rewrites only its own node.
#[derive(Clone, Debug)]
pub struct BatchQueue(Backlog);

impl BatchQueue {
    pub(crate) const BYTES_PER_OBJECT: usize = Backlog::BYTES_PER_OBJECT;
}

impl Queue for BatchQueue {
    type Link = BatchLink;
    type Cell = ();
    const EMPTY: Self = Self(Backlog::EMPTY);

    #[inline(always)]
    fn push(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let link = BatchLink::new(rank, now);
        store.node(slot).link = link;
        self.0.push(Note { place: link.place(), slot });
    }

    #[inline(always)]
    fn change(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let link = BatchLink::new(rank, now);
        let old = std::mem::replace(&mut store.node(slot).link, link);
        self.0.note_move(store, Note { place: link.place(), slot }, old.rank.get());
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut impl QueueStore<Self>, slot: Slot) {
        store.node(slot).link.stamp = U48::new(0);
        self.0.remove(slot);
    }

    fn peek(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let taken = self.0.take_first(store)?;
        self.0.put_back(taken);
        Some(taken.note.into())
    }

    #[inline(always)]
    fn pop(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let note = self.0.take_first(store)?.note;
        self.remove(store, note.slot);
        Some(note.into())
    }

    #[inline]
    fn rank(link: &Self::Link) -> Rank {
        Rank(link.rank.get())
    }

    #[cold]
    fn shift(&mut self, store: &mut impl QueueStore<Self>, shift: Shift) {
        self.0.change_all(store, |store, slot| {
            let rank = &mut store.node(slot).link.rank;
            *rank = Packed::new(shift.apply(Rank(rank.get())).0);
        });
    }
}
