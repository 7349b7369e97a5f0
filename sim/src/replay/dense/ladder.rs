//! The front of a queue: notes in rungs of rank, of which only the lowest is put in order.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use cuttle_core::store::Slot;

/// A rung is planned for this many notes, which are sorted within the processor's nearest cache.
const RUNG_LEN: usize = 128;
/// The ends of more rungs than this would not stay in its cache.
const MAX_RUNGS: usize = 256;
/// No more notes than this are sorted by insertion.
const FEW: usize = 16;

/// Rank above stamp: the whole order in one comparison. Stamps count from 1, so 0 is before all.
pub(super) type Place = u128;

#[inline(always)]
pub(super) fn place_of(rank: u64, stamp: u64) -> Place {
    u128::from(rank) << 64 | u128::from(stamp)
}

#[inline(always)]
pub(super) fn rank_at(place: Place) -> u64 {
    (place >> 64) as u64
}

/// A note that `slot` was at `place`. It is stale once the node says otherwise.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(super) struct Note {
    pub place: Place,
    pub slot: Slot,
}

impl Note {
    #[inline(always)]
    pub fn place(&self) -> Place {
        self.place
    }
}

impl Ord for Note {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.place().cmp(&other.place())
    }
}

impl PartialOrd for Note {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Note {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Note {}

/// Cuts a range into equal steps.
#[derive(Clone, Copy, Debug)]
struct Scale {
    lowest: u64,
    shift: u32,
}

impl Scale {
    /// With at most `steps` up to `highest`. That must be a power of two, from 2 on.
    fn new(lowest: u64, highest: u64, steps: usize) -> Self {
        let bits = u64::BITS - highest.saturating_sub(lowest).leading_zeros();
        Self { lowest, shift: bits.saturating_sub(steps.ilog2()) }
    }

    #[inline(always)]
    fn step(self, number: u64) -> usize {
        (number.saturating_sub(self.lowest) >> self.shift) as usize
    }
}

#[derive(Clone, Debug)]
pub(super) struct Ladder {
    /// The rung that was opened last, largest first.
    sorted: Vec<Note>,
    /// Those that came for a rung after it was opened.
    latecomers: BinaryHeap<Reverse<Note>>,
    rungs: Vec<Vec<Note>>,
    opened: usize,
    scale: Scale,
    len: usize,
    /// Room for sorting.
    starts: Vec<u32>,
}

impl Ladder {
    pub const EMPTY: Self = Self {
        sorted: Vec::new(),
        latecomers: BinaryHeap::new(),
        rungs: Vec::new(),
        opened: 0,
        scale: Scale { lowest: 0, shift: 0 },
        len: 0,
        starts: Vec::new(),
    };

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Empties it, for about `count` notes with ranks from near `lowest` up to `highest`.
    pub fn reset(&mut self, lowest: u64, highest: u64, count: usize) {
        let rungs = (count / RUNG_LEN).next_power_of_two().clamp(2, MAX_RUNGS);
        self.rungs.truncate(if self.len == 0 { rungs } else { 0 });
        self.rungs.resize(rungs, Vec::new());
        self.sorted.clear();
        self.latecomers.clear();
        (self.opened, self.len, self.scale) = (0, 0, Scale::new(lowest, highest, rungs));
    }

    #[inline(always)]
    pub fn push(&mut self, note: Note) {
        self.len += 1;
        match self.scale.step(rank_at(note.place)) {
            step if step >= self.opened => {
                let rung = &mut self.rungs[step];
                // Doubling would leave a front's worth of room unused.
                if rung.len() == rung.capacity() {
                    rung.reserve_exact(RUNG_LEN.max(rung.len() / 4));
                }
                rung.push(note);
            }
            _ => self.latecomers.push(Reverse(note)),
        }
    }

    /// Takes the first note, unless it lies after `limit`. `coming` is told of slots whose turn is near.
    #[inline(always)]
    pub fn take(&mut self, limit: Place, ahead: usize, coming: impl Fn(Slot)) -> Option<Note> {
        if self.sorted.is_empty() && self.latecomers.is_empty() {
            if self.len == 0 {
                return None;
            }
            self.open_next();
            self.sorted.iter().rev().take(ahead).for_each(|note| coming(note.slot));
        }
        let note = match (self.sorted.last(), self.latecomers.peek()) {
            (Some(old), late) if late.is_none_or(|Reverse(late)| old < late) => {
                coming(self.sorted[self.sorted.len().saturating_sub(ahead)].slot);
                self.sorted.pop_if(|note| note.place() <= limit)?
            }
            (_, Some(Reverse(late))) if late.place() <= limit => self.latecomers.pop()?.0,
            _ => return None,
        };
        self.len -= 1;
        Some(note)
    }

    #[inline(never)]
    fn open_next(&mut self) {
        self.opened += self.rungs[self.opened..].iter().take_while(|rung| rung.is_empty()).count();
        let rung = &mut self.rungs[self.opened];
        self.opened += 1;
        sort_falling(rung, &mut self.sorted, &mut self.starts);
        rung.clear();
        // The long rungs are others each time, and must not all keep their room.
        if rung.capacity() > 2 * RUNG_LEN {
            *rung = Vec::new();
        }
    }
}

/// Fills `sorted` with `notes`, which are dealt by rank so that few comparisons are left to make.
fn sort_falling(notes: &[Note], sorted: &mut Vec<Note>, starts: &mut Vec<u32>) {
    let (rank, stamp) = (|note: &Note| rank_at(note.place), |note: &Note| note.place as u64);
    let ranks = span(notes, rank);
    if ranks.start() == ranks.end() {
        return deal(notes, sorted, starts, span(notes, stamp), stamp);
    }
    deal(notes, sorted, starts, ranks, rank);
}

#[inline(always)]
fn span(notes: &[Note], key: impl Fn(&Note) -> u64) -> RangeInclusive<u64> {
    let (lowest, highest) =
        notes.iter().map(key).fold((u64::MAX, 0), |(low, high), at| (low.min(at), high.max(at)));
    lowest..=highest
}

#[inline(always)]
fn deal(
    notes: &[Note],
    sorted: &mut Vec<Note>,
    starts: &mut Vec<u32>,
    keys: RangeInclusive<u64>,
    key: impl Fn(&Note) -> u64,
) {
    let (lowest, highest) = keys.into_inner();
    let piles = (2 * notes.len()).next_power_of_two().clamp(2, 1 << 14);
    let scale = Scale::new(lowest, highest, piles);
    starts.clear();
    starts.resize(scale.step(highest) + 1, 0);
    notes.iter().for_each(|note| starts[scale.step(key(note))] += 1);
    let (mut above, mut tallest) = (0, 0);
    for start in starts.iter_mut().rev() {
        (tallest, above, *start) = (tallest.max(*start), above + *start, above);
    }
    sorted.resize(notes.len(), Note::default());
    for note in notes.iter().rev() {
        let start = &mut starts[scale.step(key(note))];
        sorted[*start as usize] = *note;
        *start += 1;
    }
    if tallest as usize > FEW {
        let mut start = 0;
        for end in starts.iter().rev().map(|&end| end as usize) {
            if end - start > FEW {
                sorted[start..end].sort_unstable_by(|a, b| b.cmp(a));
            }
            start = end;
        }
    }
    for from in 1..sorted.len() {
        let (note, mut to) = (sorted[from], from);
        if sorted[to - 1] < note {
            while to > 0 && sorted[to - 1] < note {
                (sorted[to], to) = (sorted[to - 1], to - 1);
            }
            sorted[to] = note;
        }
    }
}
