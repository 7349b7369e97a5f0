//! Bit mixing and seeded random numbers: SplitMix64 (Steele, Lea and Flood, 2014).

pub(crate) const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Spreads a value over 64 bits. Callers' hashes may be as poor as a counter.
#[inline]
pub(crate) const fn mix(value: u64) -> u64 {
    let mut bits = value.wrapping_add(GOLDEN_RATIO);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Maps well-mixed bits onto `0..len` without a division.
#[inline]
pub(crate) const fn scale(bits: u64, len: u32) -> u32 {
    (((bits >> 32) * len as u64) >> 32) as u32
}

#[derive(Clone, Debug)]
pub(crate) struct Random(u64);

impl Random {
    pub(crate) const fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    #[inline]
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN_RATIO);
        mix(self.0)
    }

    #[inline]
    pub(crate) fn below(&mut self, len: u32) -> u32 {
        scale(self.bits(), len)
    }

    /// A number in `[0, 1)`.
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }
}
