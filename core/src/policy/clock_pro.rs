//! CLOCK-Pro: Jiang, Chen and Zhang, USENIX 2005.
//!
//! The paper's one ring with three hands is kept as three queues, one for each hand: hot objects
//! with the cold ones under test, held cold objects, and ghosts. Departures:
//! - All is measured in bytes, and the cold objects' share moves by an object's size. It starts
//!   at 0.
//! - No hand can overtake another, and the ghosts' hand ends no test of an object that is held.

use super::parts::{Segments, Stack, StackedTag, default_is, list_storage};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("clock-pro", "LIRS on a clock, with a cold share that adapts", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    builder.build(ClockPro::<B::List>::new)
}

/// A held object that is in neither list is hot.
const COLD: usize = 0;
const GHOSTS: usize = 1;

/// A cold object turns hot if it is requested again before the hot hand has passed it.
#[derive(Clone, Debug)]
pub struct ClockPro<L = LinkedList> {
    /// The hot hand is at its bottom. A cold object is under test while it is here.
    ring: Stack,
    lists: Segments<L, 2>,
    hot_bytes: u64,
    cold_target: u64,
    returning: bool,
}

impl<L: List> ClockPro<L> {
    /// The policy.
    pub const fn new() -> Self {
        Self {
            ring: Stack::EMPTY,
            lists: Segments::EMPTY,
            hot_bytes: 0,
            cold_target: 0,
            returning: false,
        }
    }

    fn fail_test(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.ring.take(store, slot);
        self.cold_target = self.cold_target.saturating_sub(store.node(slot).size());
    }

    /// Moves the hot hand by one object.
    fn turn_hot_hand(&mut self, store: &mut impl StoreFor<Self>) -> Option<()> {
        let slot = self.ring.bottom()?;
        let state = &mut store.node(slot).state;
        match state.tag.list() {
            None if core::mem::take(&mut state.is_referenced) => _ = self.ring.raise(store, slot),
            None => {
                self.ring.take(store, slot);
                self.hot_bytes -= store.node(slot).size();
                self.lists.push(store, COLD, slot);
            }
            Some(list) => {
                self.fail_test(store, slot);
                if list == GHOSTS {
                    self.lists.remove(store, slot);
                }
            }
        }
        Some(())
    }

    /// An object in neither list has passed its test.
    fn heat(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, slot: Slot) {
        let size = store.node(slot).size();
        self.cold_target = self.cold_target.saturating_add(size).min(cache.capacity);
        self.hot_bytes += size;
        while self.hot_bytes > cache.capacity - self.cold_target
            && self.turn_hot_hand(store).is_some()
        {}
    }
}

default_is!(ClockPro::new());

impl<L: List> Policy for ClockPro<L> {
    list_storage!(StackedTag);

    #[inline]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        store.node(access.slot).state.is_referenced = true;
    }

    #[inline]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.returning = self.ring.take(store, access.slot);
        self.lists.remove(store, access.slot);
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.ring.raise(store, access.slot);
        if self.returning {
            self.heat(store, cache, access.slot);
        } else {
            self.lists.push(store, COLD, access.slot);
        }
    }

    #[inline]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        let victim = loop {
            let Some(slot) = self.lists.pop(store, COLD) else {
                // With nothing held, the hand must not wipe out the ghosts.
                (cache.held > 0).then(|| self.turn_hot_hand(store))??;
                continue;
            };
            if !core::mem::take(&mut store.node(slot).state.is_referenced) {
                break slot;
            }
            if self.ring.raise(store, slot) {
                self.heat(store, cache, slot);
            } else {
                self.lists.push(store, COLD, slot);
            }
        };
        if store.node(victim).state.is_stacked {
            self.lists.push(store, GHOSTS, victim);
        }
        while self.lists.bytes(GHOSTS) > cache.capacity
            && let Some(oldest) = self.lists.pop(store, GHOSTS)
        {
            self.fail_test(store, oldest);
        }
        Some(victim)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.ring.take(store, slot);
        if self.lists.remove(store, slot).is_none() {
            self.hot_bytes -= store.node(slot).size();
        }
    }

    fn remembers(&self, state: &StackedTag) -> bool {
        state.is_stacked
    }

    fn forget(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.ring.take(store, slot);
        self.lists.remove(store, slot);
    }
}
