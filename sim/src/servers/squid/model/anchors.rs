//! A rock store, or the shared memory cache: one anchor for each key, and slots for the bytes.

use super::stored::Stored;
use crate::replay::dense::prefetch;
use crate::servers::random::CounterRng;

/// Squid numbers its files in 24 bits.
const MAX_ANCHORS: u64 = 1 << 24;
/// Squid looks at no more anchors for one that it may write to.
const MAX_SEARCH: usize = 10_000;
const VACANT: u32 = u32::MAX;
/// The key of a pinned anchor whose object has been released.
const LOST: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
struct Anchor {
    key: u32,
    copy: Stored,
}

/// Which popular keys collide is luck, and in a small store it moves the hits by points. So keys
/// come in at new places each time the store has been filled, and a replay is a mean of many draws.
struct Redrawing {
    hashes: CounterRng,
    slots_written: u64,
}

pub(super) struct Anchors {
    /// Each key's place in `anchors`.
    places: Vec<u32>,
    /// Those that some key falls on, in order. A large store has far more.
    anchors: Vec<Anchor>,
    /// A bit for each anchor that holds an object and is not pinned.
    movable: Vec<u64>,
    movable_count: usize,
    cursor: usize,
    /// How many anchors the store has, and the cursor's progress toward the next in `anchors`.
    count: u64,
    progress: u64,
    slots: u64,
    free_slots: u64,
    slot_payload: u64,
    /// What an object takes besides its logged size.
    overhead: u64,
    /// `None` where a key keeps its place for good.
    redrawing: Option<Redrawing>,
    collisions: CounterRng,
    pub evictions: u64,
}

impl Anchors {
    pub(super) const BYTES_PER_ENTRY: u64 = (size_of::<Anchor>() + 12) as u64;

    /// As many anchors as `slots`, up to a limit. A trace has no MD5 sums, so `hashes` stands in for them.
    pub(super) fn new(
        slots: u64,
        slot_payload: u64,
        overhead: u64,
        keys: usize,
        hashes: CounterRng,
        has_pins: bool,
    ) -> Self {
        let count = slots.clamp(1, MAX_ANCHORS);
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
            movable: vec![0; len.div_ceil(64)],
            movable_count: 0,
            cursor: 0,
            count,
            progress: 0,
            slots,
            free_slots: slots,
            slot_payload: slot_payload.max(1),
            overhead,
            // A pinned place shuts the same keys out for good.
            redrawing: (!has_pins && count <= keys as u64)
                .then_some(Redrawing { hashes, slots_written: 0 }),
            collisions: CounterRng::new("collisions"),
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

    /// Keeps a key's anchor and slots from ever being freed.
    pub(super) fn pin(&mut self, key: u32) {
        if self.get(key).is_some() {
            self.set_movable(self.places[key as usize] as usize, false);
        }
    }

    /// New headers go to a new slot under the cursor's next anchor, and the two anchors trade
    /// places. If the old one is pinned, it blocks that place for good and the object is free again.
    pub(super) fn rewrite_headers(&mut self, key: u32) {
        let place = self.places[key as usize] as usize;
        if self.get(key).is_none() || self.is_movable(place) || !self.free_up(1, &|_| false) {
            return;
        }
        let len = self.anchors.len();
        self.progress += len as u64;
        if self.progress >= self.count {
            self.progress -= self.count;
            let ahead = (1..=len.min(MAX_SEARCH)).map(|step| (self.cursor + step) % len);
            let is_open = |&at: &usize| self.anchors[at].key == VACANT || self.is_movable(at);
            let Some(other) = ahead.into_iter().find(is_open) else { return };
            self.evict(other, &|_| false);
            (self.cursor, self.anchors[other].key) = (other, LOST);
        }
        self.free_slots -= 1;
        self.set_movable(place, true);
    }

    pub(super) fn remove(&mut self, key: u32) {
        let place = self.places[key as usize] as usize;
        match self.get(key) {
            Some(_) if self.is_movable(place) => self.vacate(place),
            Some(_) => self.anchors[place].key = LOST,
            None => {}
        }
    }

    /// Stores a copy in the place of whatever holds its anchor, unless that `is_locked`.
    pub(super) fn insert(
        &mut self,
        key: u32,
        copy: Stored,
        is_locked: impl Fn(u32) -> bool,
    ) -> bool {
        let (is_held, needed) = (self.get(key).is_some(), self.slots_of(&copy));
        if needed > self.slots {
            return false;
        }
        if let Some(Redrawing { hashes, slots_written }) =
            self.redrawing.as_mut().filter(|_| !is_held)
        {
            let draw = (*slots_written / self.slots) << 32 | u64::from(key);
            self.places[key as usize] = hashes.below(self.count, draw) as u32;
            *slots_written += needed;
        }
        // Each other object that the copy stands for takes an anchor too, which may be one of ours.
        let (len, others) = (self.anchors.len() as u64, (1 << copy.weight_log2) - 1);
        for other in 0..(u128::from(len) * others / u128::from(self.count)).min(len.into()) as u64 {
            let place = self.collisions.below(len, u64::from(key) << 32 | other);
            self.evict(place as usize, &is_locked);
        }
        let place = self.places[key as usize] as usize;
        self.evict(place, &is_locked);
        if self.anchors[place].key != VACANT {
            return false;
        }
        let fits = self.free_up(needed, &is_locked);
        if fits {
            self.free_slots -= needed;
            self.anchors[place] = Anchor { key, copy };
            self.set_movable(place, true);
        }
        fits
    }

    /// A hit changes nothing: the cursor frees whatever it meets.
    fn free_up(&mut self, slots: u64, is_locked: &impl Fn(u32) -> bool) -> bool {
        for _ in 0..self.movable_count {
            if self.free_slots >= slots {
                break;
            }
            self.cursor = self.next_movable();
            self.evict(self.cursor, is_locked);
        }
        self.free_slots >= slots
    }

    fn evict(&mut self, place: usize, is_locked: &impl Fn(u32) -> bool) {
        if self.is_movable(place) && !is_locked(self.anchors[place].key) {
            self.evictions += 1 << self.anchors[place].copy.weight_log2;
            self.vacate(place);
        }
    }

    fn vacate(&mut self, place: usize) {
        self.free_slots += self.slots_of(&self.anchors[place].copy);
        self.anchors[place].key = VACANT;
        self.set_movable(place, false);
    }

    fn slots_of(&self, copy: &Stored) -> u64 {
        (copy.size + self.overhead).div_ceil(self.slot_payload).max(1) << copy.weight_log2
    }

    fn is_movable(&self, place: usize) -> bool {
        self.movable[place / 64] >> (place % 64) & 1 == 1
    }

    fn set_movable(&mut self, place: usize, is_movable: bool) {
        if self.is_movable(place) != is_movable {
            self.movable[place / 64] ^= 1 << (place % 64);
            self.movable_count =
                if is_movable { self.movable_count + 1 } else { self.movable_count - 1 };
        }
    }

    /// The first movable anchor after the cursor, going round. Without one, the cursor.
    fn next_movable(&self) -> usize {
        let (word, words) = (self.cursor / 64, self.movable.len());
        let ahead = self.movable[word] & !1 << (self.cursor % 64);
        let others = (word + 1..words).chain(0..=word).map(|at| (at, self.movable[at]));
        let found = std::iter::once((word, ahead)).chain(others).find(|&(_, bits)| bits != 0);
        found.map_or(self.cursor, |(at, bits)| at * 64 + bits.trailing_zeros() as usize)
    }
}
