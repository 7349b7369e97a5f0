//! Segmented LRU: Karedla, Love and Wherry, "Caching Strategies to Improve Disk System
//! Performance", 1994.
//!
//! The paper's two segments. Departure: they are measured in bytes.

use super::parts::{Segments, Tag, default_is, list_storage, percent_of};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("slru", "LRU with a protected segment", &[PROTECTED_SHARE]);
const PROTECTED_SHARE: Parameter =
    Parameter::percent("protected", "the protected segment, in percent of the capacity").or("80");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Slru::<B::List>::new(values.percent(PROTECTED_SHARE.key)))
}

const PROBATION: usize = 0;
const PROTECTED: usize = 1;

/// LRU in which a hit moves an object to a protected segment.
#[derive(Clone, Debug)]
pub struct Slru<L = LinkedList> {
    lists: Segments<L, 2>,
    protected_percent: u8,
}

impl<L: List> Slru<L> {
    /// The policy whose protected segment has this share of the capacity. The default is 80.
    pub const fn new(protected_percent: u8) -> Self {
        Self { lists: Segments::EMPTY, protected_percent }
    }
}

default_is!(Slru::new(80));

impl<L: List> Policy for Slru<L> {
    list_storage!(Tag);

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let limit = percent_of(cache.capacity, self.protected_percent);
        self.lists.promote(store, access.slot, [PROBATION, PROTECTED], limit);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.lists.push(store, PROBATION, access.slot);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        self.lists.pop_either(store, PROBATION, PROTECTED)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.lists.remove(store, slot);
    }
}
