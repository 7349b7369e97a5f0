//! Request counts that outlast eviction: four in 16 bytes, for each object held.

use crate::policy::parts::GrowingTable;
use crate::store::Store;

/// Entries of a fingerprint above a count, the most recently written first.
pub(super) type Bucket = [u32; 4];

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

impl PlaceInBucket<'_> {
    #[inline(always)]
    fn write_first(self, count: u16) {
        let old = *self.bucket;
        let shifted = |at: usize| old[at - usize::from(at <= self.index)];
        *self.bucket = [self.fingerprint | u32::from(count), shifted(1), shifted(2), shifted(3)];
    }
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
        // With the size in the fingerprint, an object that has changed starts anew.
        let fingerprint = (address.bits ^ (size as u32).wrapping_mul(0x9e37_79b9)) & !COUNT_MASK;
        let bucket = store.history(address.position);
        let is_match = |at: usize| bucket[at] & !COUNT_MASK == fingerprint;
        let matches =
            (0..3).fold(1 << 3, |matches: u32, at| matches | u32::from(is_match(at)) << at);
        let index = matches.trailing_zeros() as usize % 4;
        let count = bucket[index] as u16 * u16::from(is_match(index));
        PlaceInBucket { bucket, fingerprint, index, count }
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
