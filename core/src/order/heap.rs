//! An indexed binary min-heap.

use super::{First, Queue, QueueStore, Rank, Shift};
use crate::store::{Blank, Packed, Slot, U48};

/// A [`Queue`] in which push, pop, change and remove each take O(log n) steps at worst.
///
/// ```
/// use cuttle_core::order::{Heap, HeapLink, Queue, Rank};
/// use cuttle_core::store::{Blank, Row};
///
/// let mut rows = [Row::<HeapLink, (), u32, ()>::BLANK; 4];
/// let mut store = rows.as_mut_slice();
/// let mut heap = Heap::EMPTY;
/// heap.push(&mut store, 0, Rank(10), 1);
/// heap.push(&mut store, 3, Rank(20), 2);
/// heap.change(&mut store, 3, Rank(5), 3);
/// assert_eq!(heap.pop(&mut store).unwrap().slot, 3);
/// ```
#[derive(Clone, Debug)]
pub struct Heap {
    len: u32,
}

/// What a [`Heap`] keeps in each node.
#[derive(Clone, Copy, Debug)]
pub struct HeapLink {
    rank: Packed<u64>,
    stamp: U48,
    position: Packed<u32>,
}

impl Blank for HeapLink {
    const BLANK: Self = Self { rank: Blank::BLANK, stamp: Blank::BLANK, position: Blank::BLANK };
}

impl HeapLink {
    #[inline]
    fn precedes(&self, other: &Self) -> bool {
        // The sign of the 48-bit difference stays right when the stamps wrap.
        let earlier = (self.stamp.get().wrapping_sub(other.stamp.get()) << 16) as i64 <= 0;
        let (mine, theirs) = (self.rank.get(), other.rank.get());
        (mine < theirs) | ((mine == theirs) & earlier)
    }
}

/// A slot together with its link, read once.
#[derive(Clone, Copy)]
struct LinkedSlot {
    slot: Slot,
    link: HeapLink,
}

impl LinkedSlot {
    #[inline]
    fn at(store: &mut impl QueueStore<Heap>, position: u32) -> Self {
        let slot = *store.cell(position);
        Self { slot, link: store.node(slot).link }
    }

    #[inline]
    fn move_to(self, store: &mut impl QueueStore<Heap>, position: u32) {
        *store.cell(position) = self.slot;
        store.node(self.slot).link.position = Packed::new(position);
    }

    #[inline]
    fn ranked(store: &mut impl QueueStore<Heap>, slot: Slot, rank: Rank, now: u64) -> Self {
        let link = &mut store.node(slot).link;
        link.rank = Packed::new(rank.0);
        link.stamp = U48::new(now);
        Self { slot, link: *link }
    }
}

impl Heap {
    /// Moves the hole at `position` up to where `member` belongs, and returns that position.
    fn rise(store: &mut impl QueueStore<Self>, member: LinkedSlot, mut position: u32) -> u32 {
        while position > 0 {
            let parent = LinkedSlot::at(store, (position - 1) / 2);
            if parent.link.precedes(&member.link) {
                break;
            }
            parent.move_to(store, position);
            position = (position - 1) / 2;
        }
        position
    }

    /// Moves the hole at `position` down to where `member` belongs, and returns that position.
    fn sink(
        &self,
        store: &mut impl QueueStore<Self>,
        member: LinkedSlot,
        mut position: u32,
    ) -> u32 {
        while position < self.len / 2 {
            let mut below = 2 * position + 1;
            if below + 1 < self.len {
                let (left, right) =
                    (LinkedSlot::at(store, below), LinkedSlot::at(store, below + 1));
                below += u32::from(right.link.precedes(&left.link));
            }
            let child = LinkedSlot::at(store, below);
            if member.link.precedes(&child.link) {
                break;
            }
            child.move_to(store, position);
            position = below;
        }
        position
    }

    fn settle(&self, store: &mut impl QueueStore<Self>, member: LinkedSlot, hole: u32) {
        let mut position = Self::rise(store, member, hole);
        if position == hole {
            position = self.sink(store, member, hole);
        }
        member.move_to(store, position);
    }
}

impl Queue for Heap {
    type Link = HeapLink;
    type Cell = Slot;
    const EMPTY: Self = Self { len: 0 };

    fn push(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let member = LinkedSlot::ranked(store, slot, rank, now);
        let position = Self::rise(store, member, self.len);
        member.move_to(store, position);
        self.len += 1;
    }

    fn change(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let member = LinkedSlot::ranked(store, slot, rank, now);
        self.settle(store, member, member.link.position.get());
    }

    fn remove(&mut self, store: &mut impl QueueStore<Self>, slot: Slot) {
        let hole = store.node(slot).link.position.get();
        self.len -= 1;
        if hole < self.len {
            let last = LinkedSlot::at(store, self.len);
            self.settle(store, last, hole);
        }
    }

    fn peek(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let first = (self.len > 0).then(|| LinkedSlot::at(store, 0))?;
        Some(First { slot: first.slot, rank: Rank(first.link.rank.get()) })
    }

    #[inline]
    fn rank(link: &Self::Link) -> Rank {
        Rank(link.rank.get())
    }

    fn shift(&mut self, store: &mut impl QueueStore<Self>, shift: Shift) {
        // Rounding can make two keys equal, so each one sinks again, from the leaves up.
        for position in (0..self.len).rev() {
            let mut member = LinkedSlot::at(store, position);
            member.link.rank = Packed::new(shift.apply(Rank(member.link.rank.get())).0);
            store.node(member.slot).link = member.link;
            let position = self.sink(store, member, position);
            member.move_to(store, position);
        }
    }
}
