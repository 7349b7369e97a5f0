//! What the GreedyDual family shares: a key of L plus the object's value.

use super::key::Key;
use super::keyed::{Keyed, Rule};
use crate::declaration::{Parameter, Values};
use crate::interface::{Access, Context};
use crate::order::{Queue, Rank, Shift};
use crate::store::Packed;

/// The cost c of fetching an object again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cost {
    /// 1 for every object.
    #[default]
    One,
    /// The TCP packets that it takes: 2 + S/536.
    Packets,
    /// Whatever the caller gave as [`Access::cost`], normally the fetch time.
    Latency,
}

pub(crate) const COST: Parameter =
    Parameter::choice("cost", &["one", "packets", "latency"], "c: 1, 2 + S/536, or the fetch time")
        .or("one");

impl Cost {
    pub(crate) fn chosen_in(values: &Values) -> Self {
        values.pick(&COST, [Self::One, Self::Packets, Self::Latency])
    }

    #[inline]
    pub(crate) fn of<K: Key>(self, access: Access) -> K {
        match self {
            Self::One => K::whole(1),
            Self::Packets => {
                // Or else the compiler divides for every cost, and picks afterwards.
                core::hint::cold_path();
                K::whole(2).plus(K::whole(access.size).over(536))
            }
            Self::Latency => K::whole(access.cost.into()),
        }
    }
}

/// The part of a [`GreedyDual`] key that is added to L.
pub trait Value<K> {
    /// The value of an object at its `count`-th request since it was stored.
    fn value(&self, count: u32, access: Access) -> K;
}

/// L, the key of the last victim.
#[derive(Clone, Debug)]
pub(crate) struct Inflation<K>(K);

impl<K: Key> Inflation<K> {
    pub(crate) const ZERO: Self = Self(K::ZERO);

    /// Above this, an `f64` no longer resolves 1/S for objects of some gigabytes.
    const LIMIT: u64 = 1 << 20;

    #[inline]
    pub(crate) fn plus(&self, value: K) -> Rank {
        self.0.plus(value).rank()
    }

    /// How far a key is above L.
    #[inline]
    pub(crate) fn distance_to(&self, rank: Rank) -> K {
        K::of_rank(rank).minus(self.0)
    }

    /// Moves L to a victim's key. Past the limit, L and all keys drop by that much instead.
    #[inline]
    pub(crate) fn rise_to(&mut self, victim: Rank) -> Option<Shift> {
        if victim < K::whole(Self::LIMIT).rank() {
            self.0 = K::of_rank(victim);
            return None;
        }
        self.0 = K::ZERO;
        Some(Shift::new(victim, |rank, inflation| {
            K::of_rank(rank).minus(K::of_rank(inflation)).rank()
        }))
    }
}

/// The rule whose key is L plus the value `V`, computed in `K`.
///
/// L only grows, and would swallow small values in the end. So each time it passes 2^20, it is
/// taken off every key, in one pass over the queue that keeps their order.
#[derive(Clone, Debug)]
pub struct GreedyDual<V, K> {
    pub(crate) value: V,
    inflation: Inflation<K>,
}

impl<V: Value<K>, K: Key, Q: Queue> Keyed<GreedyDual<V, K>, Q> {
    /// The policy whose key is L plus `value`.
    pub const fn with_value(value: V) -> Self {
        Self::with_rule(GreedyDual::new(value))
    }
}

impl<V, K: Key> GreedyDual<V, K> {
    pub(crate) const fn new(value: V) -> Self {
        Self { value, inflation: Inflation::ZERO }
    }
}

impl<V: Value<K>, K: Key> Rule for GreedyDual<V, K> {
    type State = Packed<u32>;

    #[inline(always)]
    fn rank(&mut self, count: &mut Packed<u32>, _: &Context, access: Access) -> Rank {
        self.inflation.plus(self.value.value(count.bump(), access))
    }

    #[inline]
    fn evicted(&mut self, rank: Rank) -> Option<Shift> {
        self.inflation.rise_to(rank)
    }
}
