//! GDSF#, which weighs frequency and size by two exponents. Its paper finds lambda = 2 and
//! delta = 0.9 best.

use super::parts::{COST, Cost, GreedyDual, Keyed, PowerTable, Value};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::Access;
use crate::order::{Heap, Queue};

pub(super) const FAMILY: Family =
    Family::new("gdsf-sharp", "GDSF#: L + c F^lambda / S^delta", &[COST, LAMBDA, DELTA]);
const LAMBDA: Parameter = Parameter::real("lambda", 0.0..=16.0, "the weight of frequency").or("2");
const DELTA: Parameter = Parameter::real("delta", 0.0..=16.0, "the weight of size").or("0.9");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let (lambda, delta) = (values.real(LAMBDA.key), values.real(DELTA.key));
    builder.build(|| GdsfSharp::<B::Queue>::new(Cost::chosen_in(values), lambda, delta))
}

/// GDSF#, with the key L + c F^lambda / S^delta.
pub type GdsfSharp<Q = Heap> = Keyed<GreedyDual<GdsfSharpValue, f64>, Q>;

/// The value of [`GdsfSharp`].
#[derive(Clone, Debug)]
pub struct GdsfSharpValue {
    cost: Cost,
    of_count: PowerTable,
    of_size: PowerTable,
}

impl<Q: Queue> GdsfSharp<Q> {
    /// The policy with the given cost and exponents, which are kept within 0 to 16.
    pub const fn new(cost: Cost, lambda: f64, delta: f64) -> Self {
        // `max` also turns NaN into 0. With these bounds no key overflows.
        let of_count = PowerTable::new(lambda.max(0.0).min(16.0));
        let of_size = PowerTable::new(delta.max(0.0).min(16.0));
        Self::with_value(GdsfSharpValue { cost, of_count, of_size })
    }
}

impl Value<f64> for GdsfSharpValue {
    #[inline]
    fn value(&self, count: u32, access: Access) -> f64 {
        self.cost.of::<f64>(access) * self.of_count.of(count.into()) / self.of_size.of(access.size)
    }
}
