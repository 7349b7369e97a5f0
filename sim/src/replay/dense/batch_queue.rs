//! A priority queue that sorts only its front.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cuttle_core::order::{First, Queue, QueueStore, Rank, Shift};
use cuttle_core::store::{Blank, Packed, Slot, U48};

use super::LOOKAHEAD;
use super::bitmap::Bitmap;

/// One refill sorts at least this share of the queue.
const FRONT_SHARE: usize = 8;
/// A refill walks all slots, so a sparse queue sorts this share of them, up to half its members.
const SLOT_SHARE: usize = 16;
/// A queue this short is sorted whole.
const MIN_FRONT: usize = 256;
/// How many members are looked at to find where the front ends.
const SAMPLES: usize = 512;
/// The stamp of a slot that has left the queue. No replay is long enough to reach it.
const GONE: u64 = (1 << 48) - 1;

/// What a [`BatchQueue`] keeps in each node.
#[derive(Clone, Copy, Debug)]
pub struct BatchLink {
    rank: Packed<u64>,
    stamp: U48,
}

impl Blank for BatchLink {
    const BLANK: Self = Self { rank: Blank::BLANK, stamp: U48::new(GONE) };
}

impl BatchLink {
    #[inline(always)]
    fn place(self) -> Place {
        u128::from(self.rank.get()) << 64 | u128::from(self.stamp.get())
    }
}

/// Rank above stamp: the whole order in one comparison. Stamps count from 1, so 0 is before all.
type Place = u128;

/// A note that `slot` was at `place`. It is stale once the node says otherwise.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
struct Note {
    place: Place,
    slot: Slot,
}

impl Note {
    #[inline(always)]
    fn place(&self) -> Place {
        self.place
    }
}

impl Ord for Note {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.place().cmp(&other.place())
    }
}

impl PartialOrd for Note {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Note {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Note {}

/// A [`Queue`] for replay, in which a hit rewrites only its own node.
///
/// Most members are just a bit in a set. When the front runs out, the smallest few are found
/// and sorted, and newcomers below its bound wait in a small heap. So every member up to the
/// bound has a note at or before its place, and a stale note is corrected when it comes first.
#[derive(Clone, Debug)]
pub struct BatchQueue {
    members: Bitmap,
    len: usize,
    bound: Place,
    /// Largest first.
    sorted: Vec<Note>,
    newcomers: BinaryHeap<Reverse<Note>>,
}

impl BatchQueue {
    /// The set, and two fronts of notes with some slack for the sampled bound.
    pub(crate) const BYTES_PER_OBJECT: usize = 2 + 2 * size_of::<Note>() / FRONT_SHARE;

    fn front_len(&self) -> usize {
        let sparse = (self.members.slots() / SLOT_SHARE).min(self.len / 2);
        (self.len / FRONT_SHARE).max(sparse).max(MIN_FRONT)
    }

    #[inline(always)]
    fn note(&mut self, slot: Slot, place: Place) {
        if place <= self.bound {
            self.newcomers.push(Reverse(Note { place, slot }));
            if self.newcomers.len() > self.front_len() {
                self.drop_front();
            }
        }
    }

    #[cold]
    fn drop_front(&mut self) {
        self.bound = 0;
        self.sorted.clear();
        self.newcomers.clear();
    }

    #[cold]
    fn refill(&mut self, store: &mut impl QueueStore<Self>) {
        let bound = self.choose_bound(store);
        let sorted = &mut self.sorted;
        self.members.for_each_run(|slots| {
            // Every note is written and few are kept, which spares a branch that cannot be predicted.
            let mut kept = sorted.len();
            sorted.resize(kept + slots.len(), Note { place: 0, slot: 0 });
            for (index, &slot) in slots.iter().enumerate() {
                store.prefetch(slots.get(index + 2 * LOOKAHEAD).copied().unwrap_or(slot));
                let place = store.node(slot).link.place();
                sorted[kept] = Note { place, slot };
                kept += usize::from(place <= bound);
            }
            sorted.truncate(kept);
        });
        self.sorted.sort_unstable_by(|a, b| b.cmp(a));
        self.bound = self.sorted.first().map_or(0, Note::place);
    }

    /// A member's place that about one front of members are at or below.
    fn choose_bound(&mut self, store: &mut impl QueueStore<Self>) -> Place {
        if self.len <= MIN_FRONT {
            return Place::MAX;
        }
        let stride = (self.len / SAMPLES).max(FRONT_SHARE);
        let sample = self.members.every_nth(stride);
        let mut places: Vec<_> = sample.iter().map(|&slot| store.node(slot).link.place()).collect();
        let wanted = (self.front_len() / stride).min(places.len() - 1);
        *places.select_nth_unstable(wanted).1
    }

    /// Takes the first note that is true.
    #[inline(always)]
    fn take_first(&mut self, store: &mut impl QueueStore<Self>) -> Option<Note> {
        loop {
            let note = match (self.sorted.last(), self.newcomers.peek()) {
                (Some(old), Some(Reverse(new))) if old < new => self.take_sorted(store)?,
                (_, Some(_)) => self.take_newcomer(store)?,
                (Some(_), None) => self.take_sorted(store)?,
                (None, None) if self.len == 0 => return None,
                (None, None) => {
                    self.refill(store);
                    continue;
                }
            };
            let link = store.node(note.slot).link;
            if link.place() == note.place() {
                return Some(note);
            }
            if link.stamp.get() != GONE {
                self.note(note.slot, link.place());
            }
        }
    }

    #[inline(always)]
    fn take_sorted(&mut self, store: &impl QueueStore<Self>) -> Option<Note> {
        store.prefetch(self.sorted[self.sorted.len().saturating_sub(LOOKAHEAD)].slot);
        self.sorted.pop()
    }

    #[inline(always)]
    fn take_newcomer(&mut self, store: &impl QueueStore<Self>) -> Option<Note> {
        let Reverse(note) = self.newcomers.pop()?;
        store.prefetch(self.newcomers.peek().map_or(note.slot, |next| next.0.slot));
        Some(note)
    }
}

impl From<Note> for First {
    #[inline(always)]
    fn from(note: Note) -> Self {
        Self { slot: note.slot, rank: Rank((note.place >> 64) as u64) }
    }
}

impl Queue for BatchQueue {
    type Link = BatchLink;
    type Cell = ();
    const EMPTY: Self = Self {
        members: Bitmap::EMPTY,
        len: 0,
        bound: 0,
        sorted: Vec::new(),
        newcomers: BinaryHeap::new(),
    };

    #[inline(always)]
    fn push(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let link = BatchLink { rank: Packed::new(rank.0), stamp: U48::new(now) };
        store.node(slot).link = link;
        self.members.insert(slot);
        self.len += 1;
        self.note(slot, link.place());
    }

    #[inline(always)]
    fn change(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let link = BatchLink { rank: Packed::new(rank.0), stamp: U48::new(now) };
        let old = std::mem::replace(&mut store.node(slot).link, link);
        if rank.0 < old.rank.get() {
            self.note(slot, link.place());
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut impl QueueStore<Self>, slot: Slot) {
        store.node(slot).link.stamp = U48::new(GONE);
        self.members.remove(slot);
        self.len -= 1;
    }

    fn peek(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let note = self.take_first(store)?;
        self.sorted.push(note);
        Some(note.into())
    }

    #[inline(always)]
    fn pop(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let note = self.take_first(store)?;
        self.remove(store, note.slot);
        Some(note.into())
    }

    #[inline]
    fn rank(link: &Self::Link) -> Rank {
        Rank(link.rank.get())
    }

    #[cold]
    fn shift(&mut self, store: &mut impl QueueStore<Self>, shift: Shift) {
        self.drop_front();
        self.members.for_each_run(|slots| {
            for &slot in slots {
                let rank = &mut store.node(slot).link.rank;
                *rank = Packed::new(shift.apply(Rank(rank.get())).0);
            }
        });
    }
}
