//! GreedyDual-Size-Frequency: Cherkasova, HP Labs report HPL-98-69, 1998.
//!
//! Departure: a new object is always stored, even when its key would be the smallest.

use super::{Cost, GreedyDual, Key, Keyed, Value};
use crate::order::{Heap, Queue};
use crate::policy::Access;

/// GreedyDual-Size-Frequency, with the key L + cF/S.
pub type Gdsf<K = f64, Q = Heap> = Keyed<GreedyDual<GdsfValue, K>, Q>;

/// The value of [`Gdsf`].
#[derive(Clone, Debug)]
pub struct GdsfValue(Cost);

impl<K: Key, Q: Queue> Gdsf<K, Q> {
    /// The policy with the given cost.
    pub const fn new(cost: Cost) -> Self {
        Self::with_value(GdsfValue(cost))
    }
}

impl<K: Key> Value<K> for GdsfValue {
    #[inline]
    fn value(&self, count: u32, access: Access) -> K {
        self.0.of::<K>(access).times(count).over(access.size)
    }
}
