//! Cache on second hit: Maggs and Sitaraman, "Algorithmic Nuggets in Content Delivery", 2015.
//!
//! The paper's two rotating Bloom filters. Departure: the filters are blocked, one word of each
//! to a block, and every block rotates by itself when it fills, so that no request pauses.

use super::Admission;
use crate::random::{mix, scale};

/// A filter of 32 bits is full at 11, about four objects. Some 3 % of new objects pass for seen.
const FULL: u32 = 11;

/// Admits an object that was requested before, as far as a Bloom filter in `T` remembers.
///
/// Each word remembers about six objects.
#[derive(Clone, Debug)]
pub struct SecondHit<T>(T);

impl<T: AsMut<[u64]>> SecondHit<T> {
    /// A filter in `words`, which should be zero. With no words it admits everything.
    pub const fn new(words: T) -> Self {
        Self(words)
    }
}

impl<T: AsMut<[u64]>> Admission for SecondHit<T> {
    #[inline]
    fn admits(&mut self, hash: u32, _: u64) -> bool {
        let words = self.0.as_mut();
        let bits = mix(hash.into());
        let position = scale(bits, u32::try_from(words.len()).unwrap_or(u32::MAX));
        let Some(word) = words.get_mut(position as usize) else { return true };
        let pattern = (0..3).fold(0u32, |pattern, probe| pattern | 1 << (bits >> (5 * probe) & 31));
        let (current, previous) = (*word as u32, (*word >> 32) as u32);
        if current & pattern == pattern {
            return true;
        }
        if current.count_ones() >= FULL {
            *word <<= 32;
        }
        *word |= u64::from(pattern);
        previous & pattern == pattern
    }
}
