//! GreedyDual-Size: Cao and Irani, "Cost-Aware WWW Proxy Caching Algorithms", 1997.

use super::{Cost, GreedyDual, Key, Keyed, Value};
use crate::order::{Heap, Queue};
use crate::policy::Access;

/// GreedyDual-Size, with the key L + c/S.
pub type Gds<K = f64, Q = Heap> = Keyed<GreedyDual<GdsValue, K>, Q>;

/// The value of [`Gds`].
#[derive(Clone, Debug)]
pub struct GdsValue(Cost);

impl<K: Key, Q: Queue> Gds<K, Q> {
    /// The policy with the given cost.
    pub const fn new(cost: Cost) -> Self {
        Self::with_value(GdsValue(cost))
    }
}

impl<K: Key> Value<K> for GdsValue {
    #[inline]
    fn value(&self, _: u32, access: Access) -> K {
        self.0.of::<K>(access).over(access.size)
    }
}
