//! ARC: Megiddo and Modha, FAST 2003, figure 4.
//!
//! Departures: the four lists and the target p are measured in bytes. A ghost hit moves p by the
//! paper's step, in bytes too, as libCacheSim 0.3.5 does. Where that is too slow, `step` can
//! scale it by the object's size.

use super::parts::{Segments, Tag, default_is, ghosts_in_lists, list_storage};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("arc", "balances objects seen once against those seen again", &[STEP]);
const STEP: Parameter = Parameter::choice(
    "step",
    &["byte", "object"],
    "the unit by which a ghost hit moves the balance",
)
.or("byte");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Arc::<B::List>::new(values.pick(&STEP, [Step::Byte, Step::Object])))
}

const T1: usize = 0;
const T2: usize = 1;
const B1: usize = 2;
const B2: usize = 3;

/// The unit in which a ghost hit moves the balance of [`Arc`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// One byte.
    #[default]
    Byte,
    /// The size of the object.
    Object,
}

/// Balances a list of objects seen once against one of objects seen again, by their ghosts.
#[derive(Clone, Debug)]
pub struct Arc<L = LinkedList> {
    lists: Segments<L, 4>,
    step: Step,
    /// The bytes that T1 should have.
    target: u64,
    /// The ghost list in which the object being stored was found, and its size.
    found_in: Option<usize>,
    incoming: u64,
}

impl<L: List> Arc<L> {
    /// The policy.
    pub const fn new(step: Step) -> Self {
        Self { lists: Segments::EMPTY, step, target: 0, found_in: None, incoming: 0 }
    }

    /// Case IV: a new object needs room in the directory. Tells whether T1 alone fills the cache.
    #[inline(always)]
    fn trim_ghosts(&mut self, store: &mut impl StoreFor<Self>, capacity: u64) -> bool {
        let bytes = |list| self.lists.bytes(list);
        let first_room = capacity.saturating_sub(self.incoming).checked_sub(bytes(T1));
        let others = bytes(T1).saturating_add(bytes(T2)).saturating_add(bytes(B1));
        self.lists.trim(store, B1, first_room.unwrap_or(0));
        self.lists.trim(store, B2, capacity.saturating_mul(2).saturating_sub(others));
        first_room.is_none()
    }
}

default_is!(Arc::new(Step::Byte));

impl<L: List> Policy for Arc<L> {
    list_storage!(Tag);
    ghosts_in_lists!();

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.lists.remove(store, access.slot);
        self.lists.push(store, T2, access.slot);
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let (b1, b2) = (self.lists.bytes(B1).max(1), self.lists.bytes(B2).max(1));
        self.incoming = access.size;
        self.found_in = self.lists.remove(store, access.slot);
        let unit = if self.step == Step::Object { access.size } else { 1 };
        let step = |other: u64, own: u64| (other / own).max(1).saturating_mul(unit);
        match self.found_in {
            Some(B1) => self.target = self.target.saturating_add(step(b2, b1)).min(cache.capacity),
            Some(_) => self.target = self.target.saturating_sub(step(b1, b2)),
            None => {}
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        let list = if self.found_in.take().is_some() { T2 } else { T1 };
        self.lists.push(store, list, access.slot);
        self.incoming = 0;
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        if self.found_in.is_none() && self.trim_ghosts(store, cache.capacity) {
            return self.lists.pop(store, T1);
        }
        let first = self.lists.bytes(T1);
        let over = first > self.target || (first == self.target && self.found_in == Some(B2));
        let mut list = if over { T1 } else { T2 };
        if self.lists.peek(store, list).is_none() {
            list = if over { T2 } else { T1 };
        }
        let victim = self.lists.pop(store, list)?;
        self.lists.push(store, if list == T1 { B1 } else { B2 }, victim);
        Some(victim)
    }
}
