//! Draws that depend only on what is drawn, so that all rows and all runs get the same ones.

/// A counter-based generator: each draw is a function of its index.
#[derive(Clone, Copy)]
pub(crate) struct CounterRng(u64);

impl CounterRng {
    /// Series for different purposes are independent.
    pub fn new(purpose: &str) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(purpose.as_bytes()))
    }

    /// SplitMix64's output at `index`.
    #[inline(always)]
    fn bits(self, index: u64) -> u64 {
        let mut bits = self.0.wrapping_add(index.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    /// A number from 0 to just below 1.
    #[inline(always)]
    pub fn uniform(self, index: u64) -> f32 {
        (self.bits(index) >> 40) as f32 / (1 << 24) as f32
    }

    /// A whole number below `bound`.
    #[inline(always)]
    pub fn below(self, bound: u64, index: u64) -> u64 {
        ((u128::from(self.bits(index)) * u128::from(bound)) >> 64) as u64
    }

    /// A position in `weights`, with a probability in proportion to them.
    pub fn weighted(self, weights: &[f32], index: u64) -> usize {
        let mut left = self.uniform(index) * weights.iter().sum::<f32>();
        let reached = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        reached.or_else(|| weights.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0)
    }
}

/// A series from 0 to 1 that is evenly spread however soon it ends: steps by the golden ratio.
pub(crate) fn evenly(index: usize) -> f64 {
    (0.5 + index as f64 * 0.618_033_988_749_895).fract()
}
