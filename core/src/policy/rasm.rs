//! RASM: Sontisiri, Sopechoke, Thipchaksurat and Varakulsiripunth, "Replacement Algorithm
//! Selection Mechanism Considering File Size for Web Cache Server", equation 3.
//!
//! Small and large objects share one queue and one L. The paper's threshold is 2 MiB.

use super::parts::{Fixed, GreedyDual, KEYS, Key, Keyed, Value};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::Access;
use crate::order::{Heap, Queue};

pub(super) const FAMILY: Family =
    Family::new("rasm", "L + F/S for small objects, L + (F - 1) for large", &[THRESHOLD, KEYS]);
const THRESHOLD: Parameter =
    Parameter::size("threshold", "the size from which objects are large").or("2MiB");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let threshold = values.whole(THRESHOLD.key);
    if values.is(KEYS.key, "int") {
        builder.build(|| Rasm::<Fixed, B::Queue>::new(threshold))
    } else {
        builder.build(|| Rasm::<f64, B::Queue>::new(threshold))
    }
}

/// RASM, with the key L + F/S below a size threshold, and L + (F - 1) from there on.
pub type Rasm<K = f64, Q = Heap> = Keyed<GreedyDual<RasmValue, K>, Q>;

/// The value of [`Rasm`].
#[derive(Clone, Debug)]
pub struct RasmValue {
    pub(super) threshold: u64,
}

impl<K: Key, Q: Queue> Rasm<K, Q> {
    /// The policy that treats objects of `threshold` bytes or more as large.
    pub const fn new(threshold: u64) -> Self {
        Self::with_value(RasmValue { threshold })
    }
}

impl<K: Key> Value<K> for RasmValue {
    #[inline]
    fn value(&self, count: u32, access: Access) -> K {
        if access.size < self.threshold {
            K::whole(count.into()).over(access.size)
        } else {
            K::whole(count.saturating_sub(1).into())
        }
    }
}
