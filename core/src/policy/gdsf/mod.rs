//! GreedyDual-Size-Frequency: Cherkasova, HP Labs report HPL-98-69, 1998.
//!
//! Departure: a new object is always stored, even when its key would be the smallest.
//! [`CompetingGdsf`] keeps to the paper in that.

mod competing;

pub use competing::{CompetingGdsf, CompetingState};

use super::parts::{COST, Cost, Fixed, GreedyDual, KEYS, Key, Keyed, Value};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::Access;
use crate::order::{Heap, Queue};

pub(super) const FAMILY: Family =
    Family::new("gdsf", "GreedyDual-Size-Frequency: L + cF/S", &[COST, KEYS, NEWCOMERS]);
const NEWCOMERS: Parameter = Parameter::choice(
    "newcomers",
    &["store", "compete"],
    "compete turns away one whose key is below a victim's",
);

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    fn with_keys<K: Key + Send + 'static, B: Builder>(values: &Values, builder: B) -> B::Output {
        let cost = Cost::chosen_in(values);
        if values.is(NEWCOMERS.key, "compete") {
            builder.build(|| CompetingGdsf::<K, B::Queue>::new(cost))
        } else {
            builder.build(|| Gdsf::<K, B::Queue>::new(cost))
        }
    }
    if values.is(KEYS.key, "int") {
        with_keys::<Fixed, B>(values, builder)
    } else {
        with_keys::<f64, B>(values, builder)
    }
}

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
