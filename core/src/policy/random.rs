//! Random replacement, the RR that the history LRU paper names as future work. Every held object
//! is as likely to go, whatever its size.

use super::parts::{Pool, SEED};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::store::{Packed, Slot, StoreFor};

pub(super) const FAMILY: Family = Family::new("random", "any object, with equal chance", &[SEED]);

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Random::new(values.whole(SEED.key)))
}

/// Evicts an object drawn at random.
#[derive(Clone, Debug)]
pub struct Random(Pool);

impl Random {
    /// The policy whose draws follow `seed`.
    pub const fn new(seed: u64) -> Self {
        Self(Pool::new(seed))
    }
}

impl Policy for Random {
    type Link = Packed<u32>;
    type State = ();
    type Cell = Slot;
    type History = ();

    #[inline]
    fn hit(&mut self, _: &mut impl StoreFor<Self>, _: &Context, _: Access) {}

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.0.add(store, access.slot);
    }

    #[inline]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        self.0.take_any(store)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.0.remove(store, slot);
    }
}
