//! LFU with dynamic aging: Arlitt, Cherkasova, Dilley, Friedrich and Jin, HP Labs report
//! HPL-98-173. Squid has this rule; the one of that name in libCacheSim is another.

use super::parts::{COST, Cost, Fixed, GreedyDual, KEYS, Key, Keyed, Value};
use crate::declaration::{Builder, Family, Values};
use crate::interface::Access;
use crate::order::{Heap, Queue};

pub(super) const FAMILY: Family =
    Family::new("lfuda", "LFU with dynamic aging: L + cF", &[COST, KEYS]);

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let cost = Cost::chosen_in(values);
    if values.is(KEYS.key, "int") {
        builder.build(|| Lfuda::<Fixed, B::Queue>::new(cost))
    } else {
        builder.build(|| Lfuda::<f64, B::Queue>::new(cost))
    }
}

/// LFU with dynamic aging, with the key L + cF.
pub type Lfuda<K = f64, Q = Heap> = Keyed<GreedyDual<LfudaValue, K>, Q>;

/// The value of [`Lfuda`].
#[derive(Clone, Debug)]
pub struct LfudaValue(Cost);

impl<K: Key, Q: Queue> Lfuda<K, Q> {
    /// The policy with the given cost.
    pub const fn new(cost: Cost) -> Self {
        Self::with_value(LfudaValue(cost))
    }
}

impl<K: Key> Value<K> for LfudaValue {
    #[inline]
    fn value(&self, count: u32, access: Access) -> K {
        self.0.of::<K>(access).times(count)
    }
}
