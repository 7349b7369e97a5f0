//! What a queue sorts by.

/// A policy's key, as an integer that sorts the same way. The smallest is evicted first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub u64);

const SIGN: u64 = 1 << 63;

impl Rank {
    /// The rank of a float, in the order of [`f64::total_cmp`].
    #[inline]
    pub const fn from_f64(key: f64) -> Self {
        let bits = key.to_bits();
        Self(bits ^ ((bits as i64 >> 63) as u64 | SIGN))
    }

    /// The float that [`from_f64`](Self::from_f64) was given.
    #[inline]
    pub const fn to_f64(self) -> f64 {
        f64::from_bits(self.0 ^ ((!self.0 as i64 >> 63) as u64 | SIGN))
    }
}

/// An amount to take off every key in a queue.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    amount: Rank,
    subtract: fn(Rank, Rank) -> Rank,
}

impl Shift {
    /// A shift that turns each rank into `subtract(rank, amount)`.
    pub const fn new(amount: Rank, subtract: fn(Rank, Rank) -> Rank) -> Self {
        Self { amount, subtract }
    }

    /// The rank after the shift.
    #[inline]
    pub fn apply(self, rank: Rank) -> Rank {
        (self.subtract)(rank, self.amount)
    }
}
