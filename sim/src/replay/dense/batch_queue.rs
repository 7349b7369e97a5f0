//! A priority queue that sorts only its front.

use std::collections::VecDeque;

use cuttle_core::order::{First, Queue, QueueStore, Rank, Shift};
use cuttle_core::store::{Blank, Packed, Slot, U48};

use super::LOOKAHEAD;
use super::bitmap::Bitmap;
use super::ladder::{Ladder, Note, Place, rank_at};

/// One refill sorts at least this share of the queue.
const FRONT_SHARE: usize = 8;
/// A refill walks all slots, so a sparse queue sorts this share of them, up to half its members.
const SLOT_SHARE: usize = 16;
/// A queue this short is sorted whole.
const MIN_FRONT: usize = 256;
/// How many members are looked at to find where the front ends.
const SAMPLES: usize = 512;
/// The line has room for this share of the slots, or else for `MIN_LINE`.
const LINE_SHARE: usize = 16;
const MIN_LINE: usize = 1 << 15;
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

/// A [`Queue`] for replay, in which a hit rewrites only its own node.
///
/// Newcomers that arrive in order wait in a line. Most other members are just a bit in a set. When
/// the front runs out, the set's smallest few are found. So every member of the set up to the
/// front's bound, and every other, has a note at or before its place. A stale note is corrected
/// when it comes first.
#[derive(Clone, Debug)]
pub struct BatchQueue {
    set: Bitmap,
    front: Ladder,
    bound: Place,
    /// With more notes than this, the front is dropped.
    most_notes: usize,
    line: VecDeque<Note>,
    line_end: Place,
}

impl BatchQueue {
    /// The set, and the notes of the front and the line, with their room to grow.
    pub(crate) const BYTES_PER_OBJECT: usize =
        2 + 2 * size_of::<Note>() / FRONT_SHARE + size_of::<Note>() / LINE_SHARE;

    fn front_len(&self) -> usize {
        let sparse = (self.set.slots() / SLOT_SHARE).min(self.set.len() / 2);
        (self.set.len() / FRONT_SHARE).max(sparse).max(MIN_FRONT)
    }

    #[inline(always)]
    fn add_to_set(&mut self, note: Note) {
        self.set.insert(note.slot);
        if note.place() <= self.bound {
            self.front.push(note);
            if self.front.len() > self.most_notes {
                self.drop_front();
            }
        }
    }

    #[cold]
    fn drop_front(&mut self) {
        self.bound = 0;
        self.front.reset(0, 0, 0);
    }

    #[cold]
    fn refill(&mut self, store: &mut impl QueueStore<Self>) {
        let (bound, front) = (self.plan_front(store), &mut self.front);
        let mut notes = Vec::new();
        self.set.for_each_run(|slots| {
            // Every note is written and few are kept, which spares a branch that cannot be predicted.
            let mut kept = 0;
            notes.resize(slots.len().max(notes.len()), Note::default());
            slots.iter().take(2 * LOOKAHEAD).for_each(|&slot| store.prefetch(slot));
            for (index, &slot) in slots.iter().enumerate() {
                store.prefetch(slots.get(index + 2 * LOOKAHEAD).copied().unwrap_or(slot));
                let place = store.node(slot).link.place();
                notes[kept] = Note { place, slot };
                kept += usize::from(place <= bound);
            }
            notes[..kept].iter().for_each(|&note| front.push(note));
        });
        (self.bound, self.most_notes) = (bound, self.front.len() + self.front_len());
    }

    /// Readies the front. Gives a member's place that about one front of members are at or below.
    fn plan_front(&mut self, store: &mut impl QueueStore<Self>) -> Place {
        let len = self.set.len();
        let stride = if len <= MIN_FRONT { 1 } else { (len / SAMPLES).max(FRONT_SHARE) };
        let sample = self.set.every_nth(stride);
        sample.iter().for_each(|&slot| store.prefetch(slot));
        let mut places: Vec<_> = sample.iter().map(|&slot| store.node(slot).link.place()).collect();
        let wanted = (self.front_len() / stride).min(places.len() - 1);
        let (below, &mut bound, _) = places.select_nth_unstable(wanted);
        let lowest = below.iter().copied().fold(bound, Place::min);
        self.front.reset(rank_at(lowest), rank_at(bound), self.front_len().min(len));
        bound
    }

    /// Takes the first note that is true, and tells whether it is the line's.
    #[inline(always)]
    fn take_first(&mut self, store: &mut impl QueueStore<Self>) -> Option<(Note, bool)> {
        loop {
            let head = self.line.front().map_or(Place::MAX, Note::place);
            let (note, is_of_line) =
                match self.front.take(head, LOOKAHEAD, |slot| store.prefetch(slot)) {
                    Some(note) => (note, false),
                    None if head <= self.bound || self.set.len() == 0 => {
                        self.line.get(LOOKAHEAD).inspect(|coming| store.prefetch(coming.slot));
                        (self.line.pop_front()?, true)
                    }
                    None => {
                        self.refill(store);
                        continue;
                    }
                };
            let link = store.node(note.slot).link;
            if link.place() == note.place() {
                return Some((note, is_of_line));
            }
            if link.stamp.get() != GONE {
                self.add_to_set(Note { place: link.place(), slot: note.slot });
            }
        }
    }
}

impl From<Note> for First {
    #[inline(always)]
    fn from(note: Note) -> Self {
        Self { slot: note.slot, rank: Rank(rank_at(note.place)) }
    }
}

impl Queue for BatchQueue {
    type Link = BatchLink;
    type Cell = ();
    const EMPTY: Self = Self {
        set: Bitmap::EMPTY,
        front: Ladder::EMPTY,
        bound: 0,
        most_notes: 0,
        line: VecDeque::new(),
        line_end: 0,
    };

    #[inline(always)]
    fn push(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let link = BatchLink { rank: Packed::new(rank.0), stamp: U48::new(now) };
        store.node(slot).link = link;
        let note = Note { place: link.place(), slot };
        self.set.make_room_for(slot);
        if note.place() > self.line_end
            && self.line.len() < (self.set.slots() / LINE_SHARE).max(MIN_LINE)
        {
            self.line_end = note.place;
            self.line.push_back(note);
        } else {
            self.add_to_set(note);
        }
    }

    #[inline(always)]
    fn change(&mut self, store: &mut impl QueueStore<Self>, slot: Slot, rank: Rank, now: u64) {
        let link = BatchLink { rank: Packed::new(rank.0), stamp: U48::new(now) };
        let old = std::mem::replace(&mut store.node(slot).link, link);
        if rank.0 < old.rank.get() {
            self.add_to_set(Note { place: link.place(), slot });
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut impl QueueStore<Self>, slot: Slot) {
        store.node(slot).link.stamp = U48::new(GONE);
        self.set.remove(slot);
    }

    fn peek(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let (note, is_of_line) = self.take_first(store)?;
        if is_of_line {
            self.line.push_front(note);
        } else {
            self.front.push(note);
        }
        Some(note.into())
    }

    #[inline(always)]
    fn pop(&mut self, store: &mut impl QueueStore<Self>) -> Option<First> {
        let (note, _) = self.take_first(store)?;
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
        for Note { slot, .. } in self.line.drain(..) {
            if store.node(slot).link.stamp.get() != GONE {
                self.set.insert(slot);
            }
        }
        self.line_end = 0;
        self.set.for_each_run(|slots| {
            for &slot in slots {
                let rank = &mut store.node(slot).link.rank;
                *rank = Packed::new(shift.apply(Rank(rank.get())).0);
            }
        });
    }
}
