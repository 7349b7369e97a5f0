//! GreedyDual-Size: Cao and Irani, "Cost-Aware WWW Proxy Caching Algorithms", 1997.

use super::parts::{COST, Cost, Fixed, GreedyDual, KEYS, Key, Keyed, Value};
use crate::declaration::{Builder, Family, Values};
use crate::interface::Access;
use crate::order::{Heap, Queue};

pub(super) const FAMILY: Family = Family::new("gds", "GreedyDual-Size: L + c/S", &[COST, KEYS]);

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let cost = Cost::chosen_in(values);
    if values.is(KEYS.key, "int") {
        builder.build(|| Gds::<Fixed, B::Queue>::new(cost))
    } else {
        builder.build(|| Gds::<f64, B::Queue>::new(cost))
    }
}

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
