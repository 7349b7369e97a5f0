//! The LRU stack in bytes: Mattson's one-pass method, for objects whose sizes differ and change.
//!
//! An LRU cache holds an object exactly if the object has never been deeper in the stack than the
//! cache is large. When an object shrinks, those beneath it must therefore not rise, since evicted
//! objects do not come back. So it leaves a hole, and later requests fill holes from the top down
//! before they push anything deeper.

use std::collections::BinaryHeap;

use crate::replay::Batch;
use crate::replay::dense::SumTree;
use crate::replay::dense::{LOOKAHEAD, filled, prefetch};

#[derive(Clone, Copy)]
struct Place {
    slot: usize,
    size: u64,
}

impl Place {
    const NOWHERE: Self = Self { slot: usize::MAX, size: 0 };
}

/// Free bytes that are part of a slot's weight, and lie just above its object.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hole {
    slot: usize,
    bytes: u64,
}

/// Each request takes the next slot. When the slots run out, the objects close ranks, so memory
/// does not grow with the requests.
pub(super) struct Stack {
    places: Vec<Place>,
    /// The object that was put in each slot so far. It may have moved on since.
    owners: Vec<u32>,
    slots: usize,
    bytes: SumTree,
    holes: BinaryHeap<Hole>,
    max_object_size: u64,
}

impl Stack {
    /// A place, and two slots with a hole each.
    pub(super) const BYTES_PER_OBJECT: u64 = 16 + 2 * (13 + 16);

    /// A stack that leaves out objects above `max_object_size`.
    pub(super) fn new(objects: usize, max_object_size: u64) -> Self {
        let slots = 2 * objects + 1;
        Self {
            places: filled(Place::NOWHERE, objects),
            owners: Vec::with_capacity(slots),
            slots,
            bytes: SumTree::new(slots),
            holes: BinaryHeap::new(),
            max_object_size,
        }
    }

    /// Tells `visit` each request's index, and how deep its object was, if it was in the stack.
    pub(super) fn serve(&mut self, batch: &Batch<'_>, mut visit: impl FnMut(usize, Option<u64>)) {
        let onward = batch.ids_onward();
        for (index, (&id, &size)) in batch.ids().iter().zip(batch.sizes()).enumerate() {
            if let Some(&coming) = onward.get(index + LOOKAHEAD) {
                prefetch(&self.places, coming as usize);
                self.bytes.prefetch(self.places[onward[index + LOOKAHEAD / 2] as usize].slot);
            }
            visit(index, self.lift(id));
            if size <= self.max_object_size {
                self.push(id, size);
            }
        }
    }

    /// The depth of every object, from the top down.
    pub(super) fn depths(&self) -> impl Iterator<Item = u64> {
        let mut depth = 0u64;
        self.owners.iter().enumerate().rev().filter_map(move |(slot, &id)| {
            depth = depth.wrapping_add(self.bytes.weights()[slot]);
            (self.places[id as usize].slot == slot).then_some(depth)
        })
    }

    /// Turns an object into a hole, and gives its depth.
    fn lift(&mut self, id: u32) -> Option<u64> {
        let Place { slot, size } = std::mem::replace(&mut self.places[id as usize], Place::NOWHERE);
        (slot != Place::NOWHERE.slot).then(|| {
            self.holes.push(Hole { slot, bytes: size });
            self.bytes.sum_from(slot)
        })
    }

    fn push(&mut self, id: u32, size: u64) {
        self.fill_holes(size);
        if self.owners.len() == self.slots {
            self.close_ranks();
        }
        let slot = self.owners.len();
        self.owners.push(id);
        self.bytes.add(slot, size);
        self.places[id as usize] = Place { slot, size };
    }

    fn fill_holes(&mut self, mut bytes: u64) {
        while bytes > 0
            && let Some(hole) = self.holes.pop()
        {
            let filled = bytes.min(hole.bytes);
            self.bytes.subtract(hole.slot, filled);
            bytes -= filled;
            if filled < hole.bytes {
                self.holes.push(Hole { bytes: hole.bytes - filled, ..hole });
            }
        }
    }

    /// Moves the objects to the lowest slots. Holes join the object beneath them.
    fn close_ranks(&mut self) {
        let Self { places, owners, bytes, holes, .. } = self;
        let mut kept = 0;
        holes.clear();
        bytes.rewrite(|weights| {
            let mut beneath = Place::NOWHERE;
            let mut note_hole = |Place { slot, size }, weights: &[u64]| {
                let weight = weights.get(slot).filter(|&&weight| weight > size);
                holes.extend(weight.map(|weight| Hole { slot, bytes: weight - size }));
            };
            for slot in 0..owners.len() {
                let (id, weight) = (owners[slot], std::mem::take(&mut weights[slot]));
                let place = &mut places[id as usize];
                if place.slot == slot {
                    note_hole(beneath, weights);
                    (place.slot, owners[kept]) = (kept, id);
                    beneath = *place;
                    kept += 1;
                }
                if let Some(joined) = weights.get_mut(beneath.slot) {
                    *joined = joined.wrapping_add(weight);
                }
            }
            note_hole(beneath, weights);
        });
        owners.truncate(kept);
    }
}
