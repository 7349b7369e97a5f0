//! Least recently used.

use super::{default_is, list_storage};
use crate::order::{LinkedList, List};
use crate::policy::{Access, Context, Policy};
use crate::store::{Slot, StoreFor};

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
