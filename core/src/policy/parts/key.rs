//! The arithmetic of keys: floating point, or integers alone.

use crate::declaration::Parameter;
use crate::order::Rank;

pub(crate) const KEYS: Parameter =
    Parameter::choice("keys", &["f64", "int"], "int computes keys without floating point");
pub(crate) const INTEGER_KEYS: Parameter =
    Parameter::choice("keys", &["int"], "its keys are integers in any case");

/// A number that GreedyDual keys are computed in: `f64` or [`Fixed`]. It is never negative.
pub trait Key: Copy + sealed::Arithmetic {}

impl Key for f64 {}
impl Key for Fixed {}

use sealed::Arithmetic;

mod sealed {
    use super::Rank;

    pub trait Arithmetic: Sized {
        const ZERO: Self;
        fn whole(value: u64) -> Self;
        fn plus(self, other: Self) -> Self;
        fn minus(self, other: Self) -> Self;
        fn times(self, factor: u32) -> Self;
        /// A divisor of 0 counts as 1, so that empty objects have a finite key.
        fn over(self, divisor: u64) -> Self;
        fn rank(self) -> Rank;
        fn of_rank(rank: Rank) -> Self;
    }
}

impl Arithmetic for f64 {
    const ZERO: Self = 0.0;

    #[inline]
    fn whole(value: u64) -> Self {
        // Sizes stay below 2^47, and the signed conversion is one instruction.
        value as i64 as f64
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    fn minus(self, other: Self) -> Self {
        self - other
    }

    #[inline]
    fn times(self, factor: u32) -> Self {
        self * f64::from(factor)
    }

    #[inline]
    fn over(self, divisor: u64) -> Self {
        self / Self::whole(divisor.max(1))
    }

    #[inline]
    fn rank(self) -> Rank {
        Rank(self.to_bits())
    }

    #[inline]
    fn of_rank(rank: Rank) -> Self {
        Self::from_bits(rank.0)
    }
}

/// A key of 32 whole and 32 fractional bits, for kernels and chips without floating point.
///
/// Arithmetic rounds down, and stops at the largest value. 1/S is 0 above 4 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fixed(u64);

impl Arithmetic for Fixed {
    const ZERO: Self = Self(0);

    #[inline]
    fn whole(value: u64) -> Self {
        Self(value.min(u32::MAX.into()) << 32)
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    fn minus(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    #[inline]
    fn times(self, factor: u32) -> Self {
        Self(self.0.saturating_mul(factor.into()))
    }

    #[inline]
    fn over(self, divisor: u64) -> Self {
        Self(self.0 / divisor.max(1))
    }

    #[inline]
    fn rank(self) -> Rank {
        Rank(self.0)
    }

    #[inline]
    fn of_rank(rank: Rank) -> Self {
        Self(rank.0)
    }
}
