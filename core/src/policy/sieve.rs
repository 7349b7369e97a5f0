//! SIEVE: Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024. No departures.
//!
//! The paper's one list with a moving hand is kept as two: what the hand has yet to reach, and
//! what it has passed. They swap roles when the hand wraps.

use super::parts::{Segments, Tag, default_is, list_storage};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("sieve", "CLOCK in which survivors keep their place", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Sieve::<B::List>::new)
}

/// CLOCK in which survivors keep their place, so that newcomers are judged sooner.
#[derive(Clone, Debug)]
pub struct Sieve<L = LinkedList> {
    lists: Segments<L, 2>,
    ahead: usize,
}

impl<L: List> Sieve<L> {
    /// The policy.
    pub const fn new() -> Self {
        Self { lists: Segments::EMPTY, ahead: 0 }
    }

    #[inline(always)]
    fn wrap_at_end(&mut self, store: &mut impl StoreFor<Self>) {
        if self.lists.peek(store, self.ahead).is_none() {
            self.ahead ^= 1;
        }
    }
}

default_is!(Sieve::new());

impl<L: List> Policy for Sieve<L> {
    list_storage!(Tag);

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        store.node(access.slot).state.count = 1;
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.lists.push(store, self.ahead, access.slot);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        loop {
            let slot = self.lists.pop(store, self.ahead)?;
            let visited = store.node(slot).state.count > 0;
            if visited {
                self.lists.push(store, self.ahead ^ 1, slot);
            }
            self.wrap_at_end(store);
            if !visited {
                return Some(slot);
            }
        }
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.lists.remove(store, slot);
        self.wrap_at_end(store);
    }
}
