//! First in, first out.

use super::lru::Lru;
use super::parts::{default_is, list_storage};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family = Family::new("fifo", "first in, first out", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Fifo::<B::List>::new)
}

/// Evicts the object that was stored longest ago: LRU that is not told of hits.
#[derive(Clone, Debug)]
pub struct Fifo<L = LinkedList>(Lru<L>);

impl<L: List> Fifo<L> {
    /// The policy.
    pub const fn new() -> Self {
        Self(Lru::new())
    }
}

default_is!(Fifo::new());

impl<L: List> Policy for Fifo<L> {
    list_storage!(());

    #[inline(always)]
    fn hit(&mut self, _: &mut impl StoreFor<Self>, _: &Context, _: Access) {}

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.0.insert(store, cache, access);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        self.0.evict(store, cache)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.0.remove(store, slot);
    }
}
