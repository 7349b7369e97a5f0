//! In-cache LFU, as in Podlipnig and Böszörmenyi, "A Survey of Web Cache Replacement
//! Strategies", 2003: counts end at eviction, and never age.

use super::parts::{Keyed, Rule};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context};
use crate::order::{Heap, Queue, Rank};
use crate::store::Packed;

pub(super) const FAMILY: Family = Family::new("lfu", "least frequently used", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Lfu::<B::Queue>::new)
}

/// Least frequently used, with the key F.
pub type Lfu<Q = Heap> = Keyed<LfuRule, Q>;

/// The rule of [`Lfu`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LfuRule;

impl<Q: Queue> Lfu<Q> {
    /// The policy.
    pub const fn new() -> Self {
        Self::with_rule(LfuRule)
    }
}

impl<Q: Queue> Default for Lfu<Q> {
    fn default() -> Self {
        Self::new()
    }
}

impl Rule for LfuRule {
    type State = Packed<u32>;

    #[inline]
    fn rank(&mut self, count: &mut Packed<u32>, _: &Context, _: Access) -> Rank {
        Rank(count.bump().into())
    }
}
