//! Request counts that outlast eviction: four for each object held.

use core::hint::select_unpredictable;

use crate::policy::parts::{Address, GrowingTable};
use crate::store::{Blank, Store};

/// Entries of a fingerprint above a count, the most recently written first.
pub(super) type Bucket = [u32; 4];

/// A part of [`FadingCuttle`](super::FadingCuttle)'s history: counts, and when each was made.
#[derive(Clone, Copy, Debug)]
pub struct DatedBucket {
    counts: Bucket,
    ticks: [u32; 4],
}

impl Blank for DatedBucket {
    const BLANK: Self = Self { counts: [0; 4], ticks: [0; 4] };
}

/// An object's entry in a [`DatedBucket`]. Its count is 0 if it has none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Memory {
    pub count: u16,
    pub tick: u32,
}

const COUNT_MASK: u32 = 0xffff;

#[derive(Clone, Debug)]
pub(super) struct CountHistory {
    pub(super) table: GrowingTable,
}

/// An object's place in its bucket: its own entry, or else the oldest.
struct PlaceInBucket<'a> {
    bucket: &'a mut Bucket,
    fingerprint: u32,
    index: usize,
    count: u16,
}

impl<'a> PlaceInBucket<'a> {
    #[inline(always)]
    fn new(bucket: &'a mut Bucket, address: Address, size: u64) -> Self {
        // With the size in the fingerprint, an object that has changed starts anew.
        let fingerprint = (address.bits ^ (size as u32).wrapping_mul(0x9e37_79b9)) & !COUNT_MASK;
        let is_match = |at: usize| bucket[at] & !COUNT_MASK == fingerprint;
        let matches =
            (0..3).fold(1 << 3, |matches: u32, at| matches | u32::from(is_match(at)) << at);
        let index = matches.trailing_zeros() as usize % 4;
        let count = bucket[index] as u16 * u16::from(is_match(index));
        Self { bucket, fingerprint, index, count }
    }

    #[inline(always)]
    fn write_first(self, count: u16) {
        replace_as_first(self.bucket, self.index, self.fingerprint | u32::from(count));
    }
}

/// An object's place in a [`DatedBucket`].
pub(super) struct DatedEntry<'a> {
    place: PlaceInBucket<'a>,
    ticks: &'a mut [u32; 4],
}

impl DatedEntry<'_> {
    #[inline(always)]
    pub(super) fn get(&self) -> Memory {
        Memory { count: self.place.count, tick: self.ticks[self.place.index] }
    }

    #[inline(always)]
    pub(super) fn set(self, Memory { count, tick }: Memory) {
        replace_as_first(self.ticks, self.place.index, tick);
        self.place.write_first(count);
    }
}

#[inline(always)]
fn replace_as_first(entries: &mut [u32; 4], index: usize, new: u32) {
    let old = *entries;
    let shifted = |at: usize| select_unpredictable(at <= index, old[at - 1], old[at]);
    *entries = [new, shifted(1), shifted(2), shifted(3)];
}

impl CountHistory {
    pub(super) const EMPTY: Self = Self { table: GrowingTable::ONE };

    #[inline(always)]
    fn find<'a>(
        &self,
        store: &'a mut impl Store<History = Bucket>,
        hash: u32,
        size: u64,
    ) -> PlaceInBucket<'a> {
        let address = self.table.address(hash);
        PlaceInBucket::new(store.history(address.position), address, size)
    }

    #[inline(always)]
    pub(super) fn entry<'a>(
        &self,
        store: &'a mut impl Store<History = DatedBucket>,
        hash: u32,
        size: u64,
    ) -> DatedEntry<'a> {
        let address = self.table.address(hash);
        let DatedBucket { counts, ticks } = store.history(address.position);
        DatedEntry { place: PlaceInBucket::new(counts, address, size), ticks }
    }

    /// The object's count, or 0.
    pub(super) fn count(
        &self,
        store: &mut impl Store<History = Bucket>,
        hash: u32,
        size: u64,
    ) -> u16 {
        self.find(store, hash, size).count
    }

    #[inline(always)]
    pub(super) fn record(
        &self,
        store: &mut impl Store<History = Bucket>,
        hash: u32,
        size: u64,
        count: u16,
    ) {
        self.find(store, hash, size).write_first(count);
    }

    /// Raises the object's count, and returns the new one.
    #[inline(always)]
    pub(super) fn add(
        &self,
        store: &mut impl Store<History = Bucket>,
        hash: u32,
        size: u64,
        more: u16,
    ) -> u16 {
        let found = self.find(store, hash, size);
        let count = found.count.saturating_add(more);
        found.write_first(count);
        count
    }
}
