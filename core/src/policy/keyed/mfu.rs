//! MFU, which the history LRU paper names as future work. It has no paper of its own: this is the
//! textbook rule, with counts that end at eviction.

use super::{Keyed, Rule};
use crate::order::{Heap, Queue, Rank};
use crate::policy::{Access, Context};
use crate::store::Packed;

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
