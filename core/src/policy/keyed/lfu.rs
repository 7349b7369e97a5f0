//! In-cache LFU, as in Podlipnig and Böszörmenyi, "A Survey of Web Cache Replacement
//! Strategies", 2003: counts end at eviction, and never age.

use super::{Keyed, Rule};
use crate::order::{Heap, Queue, Rank};
use crate::policy::{Access, Context};
use crate::store::Packed;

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
