//! A hash table of history that grows with the cache's population.

use crate::random::mix;
use crate::store::Store;

/// Addresses one bucket for each object that the cache has held at once.
///
/// This is linear hashing (Litwin, 1980): a bucket is added by splitting another, so growth has
/// no pause, and the table is the same in a store of any length. A split copies the bucket
/// whole; what lands on the wrong side is never found again, and ages out.
#[derive(Clone, Debug)]
pub(crate) struct GrowingTable {
    len: u32,
    /// One less than the power of two at or above `len`.
    mask: u32,
}

/// Where an object's history is.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    pub(crate) position: u32,
    /// Hash bits that played no part in the position.
    pub(crate) bits: u32,
}

impl GrowingTable {
    pub(crate) const ONE: Self = Self { len: 1, mask: 0 };

    pub(crate) const fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub(crate) fn address(&self, hash: u32) -> Address {
        let mixed = mix(hash.into());
        let wide = mixed as u32 & self.mask;
        let position = if wide < self.len { wide } else { wide & (self.mask >> 1) };
        Address { position, bits: (mixed >> 32) as u32 }
    }

    #[inline]
    pub(crate) fn grow_to(&mut self, store: &mut impl Store, held: u32) {
        if held > self.len {
            self.mask |= self.len;
            *store.history(self.len) = *store.history(self.len & (self.mask >> 1));
            self.len += 1;
        }
    }
}
