//! What a byte is worth, beside a hit.
//!
//! A hit on an object of the mean size is worth 1 + w. History and admission win hits where the
//! cache is tight, and a larger w spends them on bytes. Where it is roomy, GDSF already has nearly
//! every hit that is to be had, and w stays small.

use crate::interface::Context;

const LEAST_WEIGHT: f32 = 0.04;
const MOST_WEIGHT: f32 = 0.5;
/// Two signs of a tight cache, of which the weaker decides: the share of returning objects that
/// had been evicted, and the share of the capacity that a mean object takes.
const PER_SHARE_MISSED: f32 = 4.0;
const PER_SHARE_OF_CAPACITY: f32 = 200.0;
/// A lean of 1 multiplies w by this, and -1 divides by it.
const FULL_LEAN: f32 = 32.0;
const UPDATE_EVERY: u32 = 256;
/// All counts are halved when the requests reach this.
const MEMORY_REQUESTS: u32 = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct ByteWorth {
    lean: f32,
    requests: u32,
    bytes: u64,
    returns: u32,
    missed_returns: u32,
    /// w over the mean size.
    per_byte: f32,
}

impl ByteWorth {
    pub(super) const fn new(lean: f32) -> Self {
        let lean = if lean.is_nan() { 0.0 } else { lean.clamp(-1.0, 1.0) };
        Self { lean, requests: 0, bytes: 0, returns: 0, missed_returns: 0, per_byte: 0.0 }
    }

    /// An object that is known from before was requested.
    #[inline(always)]
    pub(super) fn note_return(&mut self, missed: bool) {
        self.returns += 1;
        self.missed_returns += u32::from(missed);
    }

    /// Notes a request, and gives what a hit on its object gains for each byte held.
    #[inline(always)]
    pub(super) fn gain_per_byte(&mut self, cache: &Context, size: u64) -> f32 {
        self.requests += 1;
        self.bytes += size;
        if self.requests.is_multiple_of(UPDATE_EVERY) {
            self.update(cache);
        }
        1.0 / size.max(1) as i64 as f32 + self.per_byte
    }

    #[cold]
    fn update(&mut self, cache: &Context) {
        let mean_size = (self.bytes as f32 / self.requests as f32).max(1.0);
        let missed = PER_SHARE_MISSED * self.missed_returns as f32 / self.returns.max(1) as f32;
        let crowded = PER_SHARE_OF_CAPACITY * mean_size / cache.capacity.max(1) as f32;
        let weight = (LEAST_WEIGHT + missed.min(crowded)).min(MOST_WEIGHT);
        self.per_byte = weight * libm::powf(FULL_LEAN, self.lean) / mean_size;
        if self.requests >= MEMORY_REQUESTS {
            (self.requests, self.bytes) = (self.requests / 2, self.bytes / 2);
            (self.returns, self.missed_returns) = (self.returns / 2, self.missed_returns / 2);
        }
    }
}
