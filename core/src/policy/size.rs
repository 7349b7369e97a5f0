//! SIZE: Williams, Abrams, Standridge, Abdulla and Fox, "Removal Policies in Network Caches for
//! World-Wide Web Documents", 1996. The variant by exact size, with recency as second key.

use super::parts::{Keyed, Rule};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context};
use crate::order::{Heap, Queue, Rank};

pub(super) const FAMILY: Family = Family::new("size", "the largest first", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Size::<B::Queue>::new)
}

/// Largest first, with the key -S.
pub type Size<Q = Heap> = Keyed<SizeRule, Q>;

/// The rule of [`Size`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SizeRule;

impl<Q: Queue> Size<Q> {
    /// The policy.
    pub const fn new() -> Self {
        Self::with_rule(SizeRule)
    }
}

impl<Q: Queue> Default for Size<Q> {
    fn default() -> Self {
        Self::new()
    }
}

impl Rule for SizeRule {
    type State = ();

    #[inline]
    fn rank(&mut self, (): &mut (), _: &Context, access: Access) -> Rank {
        Rank(!access.size)
    }
}
