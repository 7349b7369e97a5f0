//! LIRS: Jiang and Zhang, SIGMETRICS 2002. Hot objects are the paper's LIR blocks, cold ones its
//! resident HIR blocks, and ghosts its other HIR blocks.
//!
//! Departures:
//! - The sets are measured in bytes. If no cold object is left to evict, a hot one turns cold.
//! - Ghosts stand for at most the capacity, and the oldest goes first. The paper has no limit.

use super::parts::{Segments, Stack, StackedTag, default_is, list_storage, percent_of};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("lirs", "keeps the objects whose last two requests were closest", &[COLD_SHARE]);
const COLD_SHARE: Parameter =
    Parameter::percent("cold", "the other objects' queue, in percent of the capacity").or("1");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Lirs::<B::List>::new(values.percent(COLD_SHARE.key)))
}

/// A held object that is in neither list is hot.
const COLD: usize = 0;
const GHOSTS: usize = 1;

/// An object turns hot if it returns sooner than the hot one that was requested longest ago.
#[derive(Clone, Debug)]
pub struct Lirs<L = LinkedList> {
    /// Its bottom is always hot.
    stack: Stack,
    lists: Segments<L, 2>,
    hot_bytes: u64,
    cold_percent: u8,
    returning: bool,
}

impl<L: List> Lirs<L> {
    /// The policy with this share of the capacity for cold objects. The paper has 1.
    pub const fn new(cold_percent: u8) -> Self {
        Self {
            stack: Stack::EMPTY,
            lists: Segments::EMPTY,
            hot_bytes: 0,
            cold_percent,
            returning: false,
        }
    }

    fn hot_limit(&self, cache: &Context) -> u64 {
        cache.capacity - percent_of(cache.capacity, self.cold_percent)
    }

    fn prune(&mut self, store: &mut impl StoreFor<Self>) {
        while let Some(bottom) = self.stack.bottom()
            && let Some(list) = store.node(bottom).state.tag.list()
        {
            self.stack.take(store, bottom);
            if list == GHOSTS {
                self.lists.remove(store, bottom);
            }
        }
    }

    fn cool_bottom(&mut self, store: &mut impl StoreFor<Self>) -> Option<()> {
        let bottom = self.stack.bottom()?;
        self.stack.take(store, bottom);
        self.hot_bytes -= store.node(bottom).size();
        self.lists.push(store, COLD, bottom);
        self.prune(store);
        Some(())
    }

    fn settle(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) {
        self.prune(store);
        while self.hot_bytes > self.hot_limit(cache) && self.cool_bottom(store).is_some() {}
    }
}

default_is!(Lirs::new(1));

impl<L: List> Policy for Lirs<L> {
    list_storage!(StackedTag);

    #[inline]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let was_stacked = self.stack.raise(store, access.slot);
        match self.lists.remove(store, access.slot) {
            Some(_) if was_stacked => self.hot_bytes += store.node(access.slot).size(),
            Some(_) => self.lists.push(store, COLD, access.slot),
            None => {}
        }
        self.settle(store, cache);
    }

    #[inline]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.returning = self.stack.take(store, access.slot);
        self.lists.remove(store, access.slot);
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.stack.raise(store, access.slot);
        if self.returning || self.hot_bytes + access.size <= self.hot_limit(cache) {
            self.hot_bytes += access.size;
        } else {
            self.lists.push(store, COLD, access.slot);
        }
        self.settle(store, cache);
    }

    #[inline]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        if self.lists.peek(store, COLD).is_none() {
            self.cool_bottom(store)?;
        }
        let victim = self.lists.pop(store, COLD)?;
        if store.node(victim).state.is_stacked {
            self.lists.push(store, GHOSTS, victim);
        }
        while self.lists.bytes(GHOSTS) > cache.capacity
            && let Some(oldest) = self.lists.pop(store, GHOSTS)
        {
            self.stack.take(store, oldest);
        }
        Some(victim)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.stack.take(store, slot);
        if self.lists.remove(store, slot).is_none() {
            self.hot_bytes -= store.node(slot).size();
        }
        self.prune(store);
    }

    fn remembers(&self, state: &StackedTag) -> bool {
        state.is_stacked
    }

    fn forget(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.stack.take(store, slot);
        self.lists.remove(store, slot);
    }
}
