//! CLOCK: Corbató, "A Paging Experiment with the Multics System", 1968.
//!
//! The variant with one reference bit, which is clear when an object is stored.

use super::parts::{default_is, list_storage};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("clock", "FIFO with a second round for objects that were hit", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(Clock::<B::List>::new)
}

/// FIFO in which an object that was hit gets a second round.
#[derive(Clone, Debug)]
pub struct Clock<L = LinkedList>(L);

impl<L: List> Clock<L> {
    /// The policy.
    pub const fn new() -> Self {
        Self(L::EMPTY)
    }
}

default_is!(Clock::new());

impl<L: List> Policy for Clock<L> {
    list_storage!(bool);

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        store.node(access.slot).state = true;
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.0.push(store, access.slot);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        loop {
            let slot = self.0.pop(store)?;
            if !core::mem::take(&mut store.node(slot).state) {
                return Some(slot);
            }
            self.0.push(store, slot);
        }
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.0.remove(store, slot);
    }
}
