//! A rock store, or the shared memory cache: one anchor for each key, and slots for the bytes.

use super::worker::Stored;
use crate::replay::dense::prefetch;
use crate::servers::Chance;

const VACANT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Anchor {
    key: u32,
    copy: Stored,
}

pub(super) struct Anchors {
    /// Each key's place in `anchors`.
    places: Vec<u32>,
    /// Those that some key falls on, in order. A large store has far more.
    anchors: Vec<Anchor>,
    cursor: usize,
    slots: u64,
    free_slots: u64,
    slot_payload: u64,
    /// What an object takes besides its logged size.
    overhead: u64,
    pub evictions: u64,
}

impl Anchors {
    pub(super) const BYTES_PER_KEY: u64 = (size_of::<Anchor>() + 12) as u64;

    /// As many anchors as `slots`. A trace has no MD5 sums, so `hashes` stands in for them.
    pub(super) fn new(
        slots: u64,
        slot_payload: u64,
        overhead: u64,
        keys: usize,
        hashes: Chance,
    ) -> Self {
        let count = slots.clamp(1, u32::MAX.into());
        let mut places: Vec<u32> =
            (0..keys as u64).map(|key| hashes.below(count, key) as u32).collect();
        let mut len = count as usize;
        if len > keys {
            let mut order: Vec<u64> =
                (0..).zip(&places).map(|(key, &at)| u64::from(at) << 32 | key).collect();
            order.sort_unstable();
            len = 0;
            for sharing in order.chunk_by(|a, b| a >> 32 == b >> 32) {
                sharing.iter().for_each(|&pair| places[pair as u32 as usize] = len as u32);
                len += 1;
            }
        }
        Self {
            places,
            anchors: vec![Anchor { key: VACANT, copy: Stored::default() }; len],
            cursor: 0,
            slots,
            free_slots: slots,
            slot_payload: slot_payload.max(1),
            overhead,
            evictions: 0,
        }
    }

    pub(super) fn prefetch(&self, key: u32) {
        prefetch(&self.places, key as usize);
    }

    pub(super) fn free_bytes(&self) -> u64 {
        self.free_slots.saturating_mul(self.slot_payload)
    }

    pub(super) fn get(&self, key: u32) -> Option<&Stored> {
        let anchor = &self.anchors[self.places[key as usize] as usize];
        (anchor.key == key).then_some(&anchor.copy)
    }

    pub(super) fn get_mut(&mut self, key: u32) -> Option<&mut Stored> {
        let anchor = &mut self.anchors[self.places[key as usize] as usize];
        (anchor.key == key).then_some(&mut anchor.copy)
    }

    pub(super) fn remove(&mut self, key: u32) {
        if self.get(key).is_some() {
            self.vacate(self.places[key as usize] as usize);
        }
    }

    /// Stores a copy in the place of whatever holds its anchor, unless that `is_locked`.
    pub(super) fn insert(
        &mut self,
        key: u32,
        copy: Stored,
        is_locked: impl Fn(u32) -> bool,
    ) -> bool {
        let (place, needed) = (self.places[key as usize] as usize, self.slots_of(&copy));
        if needed > self.slots || !self.evict(place, &is_locked) {
            return false;
        }
        // A hit changes nothing: the cursor frees whatever it meets.
        for _ in 0..self.anchors.len() {
            if self.free_slots >= needed {
                break;
            }
            self.cursor = (self.cursor + 1) % self.anchors.len();
            self.evict(self.cursor, &is_locked);
        }
        let fits = self.free_slots >= needed;
        if fits {
            self.free_slots -= needed;
            self.anchors[place] = Anchor { key, copy };
        }
        fits
    }

    /// Whether the anchor is vacant afterwards.
    fn evict(&mut self, place: usize, is_locked: &impl Fn(u32) -> bool) -> bool {
        let key = self.anchors[place].key;
        if key != VACANT && !is_locked(key) {
            self.vacate(place);
            self.evictions += 1;
        }
        self.anchors[place].key == VACANT
    }

    fn vacate(&mut self, place: usize) {
        self.free_slots += self.slots_of(&self.anchors[place].copy);
        self.anchors[place].key = VACANT;
    }

    fn slots_of(&self, copy: &Stored) -> u64 {
        (copy.size + self.overhead).div_ceil(self.slot_payload).max(1)
    }
}
