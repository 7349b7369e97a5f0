//! MFU, which the history LRU paper names as future work. It has no paper of its own: this is the
//! textbook rule, with counts that end at eviction.

use super::parts::{Keyed, Rule};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context};
use crate::order::{Heap, Queue, Rank};
use crate::store::Packed;

pub(super) const FAMILY: Family = Family::new("mfu", "most frequently used", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Mfu::<B::Queue>::new)
}

/// Most frequently used, with the key -F.
pub type Mfu<Q = Heap> = Keyed<MfuRule, Q>;

/// The rule of [`Mfu`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MfuRule;

impl<Q: Queue> Mfu<Q> {
    /// The policy.
    pub const fn new() -> Self {
        Self::with_rule(MfuRule)
    }
}

impl<Q: Queue> Default for Mfu<Q> {
    fn default() -> Self {
        Self::new()
    }
}

impl Rule for MfuRule {
    type State = Packed<u32>;

    #[inline]
    fn rank(&mut self, count: &mut Packed<u32>, _: &Context, _: Access) -> Rank {
        Rank((!count.bump()).into())
    }
}
