//! Least recently used.

use super::parts::{INTEGER_KEYS, default_is, list_storage};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family = Family::new("lru", "least recently used", &[INTEGER_KEYS]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Lru::<B::List>::new)
}

/// Evicts the object that was requested longest ago.
#[derive(Clone, Debug)]
pub struct Lru<L = LinkedList>(L);

impl<L: List> Lru<L> {
    /// The policy.
    pub const fn new() -> Self {
        Self(L::EMPTY)
    }
}

default_is!(Lru::new());

impl<L: List> Policy for Lru<L> {
    list_storage!(());

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.0.renew(store, access.slot);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.0.push(store, access.slot);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        self.0.pop(store)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.0.remove(store, slot);
    }

    fn next_victim(&mut self, store: &mut impl StoreFor<Self>) -> Option<Slot> {
        self.0.peek(store)
    }
}
