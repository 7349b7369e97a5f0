//! GDSF#, which weighs frequency and size by two exponents. Its paper finds lambda = 2 and
//! delta = 0.9 best.

use super::{Cost, GreedyDual, Keyed, Value};
use crate::order::{Heap, Queue};
use crate::policy::Access;
use crate::policy::power::Power;

/// GDSF#, with the key L + c F^lambda / S^delta.
pub type GdsfSharp<Q = Heap> = Keyed<GreedyDual<GdsfSharpValue, f64>, Q>;

/// The value of [`GdsfSharp`].
#[derive(Clone, Debug)]
pub struct GdsfSharpValue {
    cost: Cost,
    of_count: Power,
    of_size: Power,
}

impl<Q: Queue> GdsfSharp<Q> {
    /// The policy with the given cost and exponents, which are kept within 0 to 16.
    pub const fn new(cost: Cost, lambda: f64, delta: f64) -> Self {
        // `max` also turns NaN into 0. With these bounds no key overflows.
        let of_count = Power::new(lambda.max(0.0).min(16.0));
        let of_size = Power::new(delta.max(0.0).min(16.0));
        Self::with_value(GdsfSharpValue { cost, of_count, of_size })
    }
}

impl Value<f64> for GdsfSharpValue {
    #[inline]
    fn value(&self, count: u32, access: Access) -> f64 {
        self.cost.of::<f64>(access) * self.of_count.of(count.into()) / self.of_size.of(access.size)
    }
}
