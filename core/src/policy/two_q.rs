//! 2Q: Johnson and Shasha, VLDB 1994.
//!
//! The full version, with A1in, A1out and Am. Departure: all three are measured in bytes.

use super::parts::{Segments, Tag, default_is, ghosts_in_lists, list_storage, percent_of};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family = Family::new(
    "2q",
    "a FIFO for newcomers, and LRU for those that return",
    &[IN_SHARE, OUT_SHARE],
);
const IN_SHARE: Parameter =
    Parameter::percent("in", "the newcomers' queue, in percent of the capacity").or("25");
const OUT_SHARE: Parameter =
    Parameter::percent("out", "the ghosts' queue, in percent of the capacity").or("50");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder
        .build(|| TwoQ::<B::List>::new(values.percent(IN_SHARE.key), values.percent(OUT_SHARE.key)))
}

const A1_IN: usize = 0;
const A1_OUT: usize = 1;
const AM: usize = 2;

/// Newcomers pass through a FIFO, and reach the main LRU only if they return soon after it.
#[derive(Clone, Debug)]
pub struct TwoQ<L = LinkedList> {
    lists: Segments<L, 3>,
    in_percent: u8,
    out_percent: u8,
    returning: bool,
}

impl<L: List> TwoQ<L> {
    /// The policy with these shares of the capacity for A1in and A1out. The paper has 25 and 50.
    pub const fn new(in_percent: u8, out_percent: u8) -> Self {
        Self { lists: Segments::EMPTY, in_percent, out_percent, returning: false }
    }
}

default_is!(TwoQ::new(25, 50));

impl<L: List> Policy for TwoQ<L> {
    list_storage!(Tag);
    ghosts_in_lists!();

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        if store.node(access.slot).state.list() == Some(AM) {
            self.lists.remove(store, access.slot);
            self.lists.push(store, AM, access.slot);
        }
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.returning = self.lists.remove(store, access.slot).is_some();
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.lists.push(store, if self.returning { AM } else { A1_IN }, access.slot);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        if self.lists.bytes(A1_IN) <= percent_of(cache.capacity, self.in_percent)
            && let Some(victim) = self.lists.pop(store, AM)
        {
            return Some(victim);
        }
        let victim = self.lists.pop(store, A1_IN)?;
        self.lists.push(store, A1_OUT, victim);
        self.lists.trim(store, A1_OUT, percent_of(cache.capacity, self.out_percent));
        Some(victim)
    }
}
