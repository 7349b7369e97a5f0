//! Segmented LRU: Karedla, Love and Wherry, "Caching Strategies to Improve Disk System
//! Performance", 1994.
//!
//! The paper's two segments. Departure: they are measured in bytes.

use super::segments::{Segments, Tag, percent_of};
use super::{default_is, list_storage};
use crate::order::{LinkedList, List};
use crate::policy::{Access, Context, Policy};
use crate::store::{Slot, StoreFor};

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
