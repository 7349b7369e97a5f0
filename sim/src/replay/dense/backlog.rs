//! Who comes first among objects whose places are kept elsewhere, and may rise unannounced.
//!
//! Newcomers that arrive in order wait in a line. Most other members are just a bit in a set. When
//! the front runs out, the set's smallest few are found. So every member of the set up to the
//! front's bound, and every other, has a note at or before its place. A stale note is corrected
//! when it comes first.

use std::collections::VecDeque;

use cuttle_core::store::Slot;

use super::LOOKAHEAD;
use super::bitmap::Bitmap;
use super::ladder::{Ladder, Note, Place, rank_at};

/// One refill takes at least this share of the set.
const FRONT_SHARE: usize = 8;
/// A refill walks all slots, so a sparse set gives this share of them, up to half its members.
const SLOT_SHARE: usize = 16;
/// A set this small is taken whole.
const MIN_FRONT: usize = 256;
/// How many members are looked at to find where the front ends.
const SAMPLES: usize = 512;
/// The line has room for this share of the slots, or else for `MIN_LINE`.
const LINE_SHARE: usize = 16;
const MIN_LINE: usize = 1 << 15;

/// Where the places are kept. A slot that has left has the stamp 0.
pub(super) trait Places {
    fn place(&mut self, slot: Slot) -> Place;
    fn prefetch(&self, slot: Slot);
}

#[inline(always)]
fn is_member(place: Place) -> bool {
    place as u64 != 0
}

/// The first member, while it has no note.
#[derive(Clone, Copy)]
pub(super) struct Taken {
    pub note: Note,
    is_of_line: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Backlog {
    set: Bitmap,
    front: Ladder,
    bound: Place,
    /// With more notes than this, the front is dropped.
    most_notes: usize,
    line: VecDeque<Note>,
    /// `Place::MAX` once the line is closed.
    line_end: Place,
}

impl Backlog {
    pub const EMPTY: Self = Self {
        set: Bitmap::EMPTY,
        front: Ladder::EMPTY,
        bound: 0,
        most_notes: 0,
        line: VecDeque::new(),
        line_end: 0,
    };

    /// The set, and the notes of the front and the line, with their room to grow.
    pub const BYTES_PER_OBJECT: usize =
        2 + 2 * size_of::<Note>() / FRONT_SHARE + size_of::<Note>() / LINE_SHARE;

    #[inline(always)]
    pub fn push(&mut self, note: Note) {
        self.set.make_room_for(note.slot);
        if note.place() > self.line_end
            && self.line.len() < (self.set.slots() / LINE_SHARE).max(MIN_LINE)
        {
            self.line_end = note.place;
            self.line.push_back(note);
        } else {
            self.add_to_set(note);
        }
    }

    /// A member has moved to the place of `note`, from one with `old_rank`.
    #[inline(always)]
    pub fn note_move(&mut self, places: &mut impl Places, note: Note, old_rank: u64) {
        // Whether a rank falls is hard to predict, but few fall as far as the front.
        let (rank, has_line) = (rank_at(note.place), self.line_end != Place::MAX);
        let watched = if has_line { u64::MAX } else { rank_at(self.bound).saturating_add(1) };
        if rank < old_rank.min(watched) {
            if has_line {
                self.empty_line(places);
                self.line_end = Place::MAX;
            }
            self.add_to_set(note);
        }
    }

    /// The caller then gives the slot the stamp 0.
    #[inline(always)]
    pub fn remove(&mut self, slot: Slot) {
        self.set.remove(slot);
    }

    /// The caller then removes the member, or puts it back.
    #[inline(always)]
    pub fn take_first(&mut self, places: &mut impl Places) -> Option<Taken> {
        loop {
            let head = self.line.front().map_or(Place::MAX, Note::place);
            let taken = match self.front.take(head, LOOKAHEAD, |slot| places.prefetch(slot)) {
                Some(note) => Taken { note, is_of_line: false },
                None if head <= self.bound || self.set.len() == 0 => {
                    self.line.get(LOOKAHEAD).inspect(|coming| places.prefetch(coming.slot));
                    Taken { note: self.line.pop_front()?, is_of_line: true }
                }
                None => {
                    self.refill(places);
                    continue;
                }
            };
            let (slot, place) = (taken.note.slot, places.place(taken.note.slot));
            if place == taken.note.place() {
                return Some(taken);
            }
            if is_member(place) {
                self.add_to_set(Note { place, slot });
            }
        }
    }

    pub fn put_back(&mut self, Taken { note, is_of_line }: Taken) {
        if is_of_line {
            self.line.push_front(note);
        } else {
            self.front.push(note);
        }
    }

    /// Drops all notes, and lets `change` give each member a new rank.
    #[cold]
    pub fn change_all<P: Places>(&mut self, places: &mut P, change: impl Fn(&mut P, Slot)) {
        self.empty_line(places);
        if self.line_end != Place::MAX {
            self.line_end = 0;
        }
        self.set.for_each_run(|slots| slots.iter().for_each(|&slot| change(places, slot)));
    }

    #[cold]
    fn empty_line(&mut self, places: &mut impl Places) {
        self.drop_front();
        for Note { slot, .. } in self.line.drain(..) {
            if is_member(places.place(slot)) {
                self.set.insert(slot);
            }
        }
    }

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
    fn refill(&mut self, places: &mut impl Places) {
        let (bound, front) = (self.plan_front(places), &mut self.front);
        let mut notes = Vec::new();
        self.set.for_each_run(|slots| {
            // Every note is written and few are kept, which spares a branch that cannot be predicted.
            let mut kept = 0;
            notes.resize(slots.len().max(notes.len()), Note::default());
            slots.iter().take(2 * LOOKAHEAD).for_each(|&slot| places.prefetch(slot));
            for (index, &slot) in slots.iter().enumerate() {
                places.prefetch(slots.get(index + 2 * LOOKAHEAD).copied().unwrap_or(slot));
                let place = places.place(slot);
                notes[kept] = Note { place, slot };
                kept += usize::from(place <= bound);
            }
            notes[..kept].iter().for_each(|&note| front.push(note));
        });
        (self.bound, self.most_notes) = (bound, self.front.len() + self.front_len());
    }

    /// Readies the front. Gives a member's place that about one front of members are at or below.
    fn plan_front(&mut self, places: &mut impl Places) -> Place {
        let len = self.set.len();
        let stride = if len <= MIN_FRONT { 1 } else { (len / SAMPLES).max(FRONT_SHARE) };
        let sample = self.set.every_nth(stride);
        sample.iter().for_each(|&slot| places.prefetch(slot));
        let mut sample: Vec<_> = sample.iter().map(|&slot| places.place(slot)).collect();
        let wanted = (self.front_len() / stride).min(sample.len() - 1);
        let (below, &mut bound, _) = sample.select_nth_unstable(wanted);
        let lowest = below.iter().copied().fold(bound, Place::min);
        self.front.reset(rank_at(lowest), rank_at(bound), self.front_len().min(len));
        bound
    }
}
