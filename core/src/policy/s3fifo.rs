//! S3-FIFO: Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023, algorithm 1.
//!
//! Departures, all shared with libCacheSim 0.3.5:
//! - The three queues are measured in bytes, and the ghost queue is as long as the main one.
//! - The main queue gives the victim when it is over its share, rather than when the small
//!   queue is under its own.
//! - Until the first eviction, newcomers overflow from a full small queue into the main one.
//! - By default, objects larger than the small queue are refused; see [`Large`].

use super::parts::{Segments, Tag, default_is, ghosts_in_lists, list_storage, percent_of};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("s3fifo", "a small FIFO, a main FIFO and ghosts", &[SMALL_SHARE, PROMOTE, LARGE]);
const SMALL_SHARE: Parameter =
    Parameter::percent("small", "the small queue, in percent of the capacity").or("10");
const PROMOTE: Parameter =
    Parameter::whole("promote", 1..=3, "the hits that earn the main queue").or("2");
const LARGE: Parameter =
    Parameter::choice("large", &["refuse", "store"], "objects larger than the small queue")
        .or("refuse");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let (small, promote) = (values.percent(SMALL_SHARE.key), values.whole(PROMOTE.key) as u8);
    let large = values.pick(&LARGE, [Large::Refuse, Large::Store]);
    builder.build(|| S3Fifo::<B::List>::new(small, promote, large))
}

const SMALL: usize = 0;
const MAIN: usize = 1;
const GHOST: usize = 2;
const MAX_COUNT: u8 = 3;

/// What [`S3Fifo`] does with an object that is larger than its small queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Large {
    /// Never stores it, since it would flush that queue.
    #[default]
    Refuse,
    /// Stores it like any other.
    Store,
}

/// A small FIFO that filters out one-hit objects, a main FIFO with reinsertion, and ghosts.
#[derive(Clone, Debug)]
pub struct S3Fifo<L = LinkedList> {
    lists: Segments<L, 3>,
    small_percent: u8,
    promote_hits: u8,
    large: Large,
    returning: bool,
    has_evicted: bool,
}

impl<L: List> S3Fifo<L> {
    /// The policy with this share of the capacity for its small queue, in which an object needs
    /// `promote_hits` (at most 3) to move on. The paper has 10 and 2.
    pub const fn new(small_percent: u8, promote_hits: u8, large: Large) -> Self {
        let lists = Segments::EMPTY;
        Self { lists, small_percent, promote_hits, large, returning: false, has_evicted: false }
    }

    #[inline]
    fn small_bytes(&self, cache: &Context) -> u64 {
        percent_of(cache.capacity, self.small_percent)
    }
}

default_is!(S3Fifo::new(10, 2, Large::Refuse));

impl<L: List> Policy for S3Fifo<L> {
    list_storage!(Tag);
    ghosts_in_lists!();

    #[inline]
    fn accepts(&self, cache: &Context, size: u64) -> bool {
        self.large == Large::Store || size <= self.small_bytes(cache)
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        let count = &mut store.node(access.slot).state.count;
        *count = MAX_COUNT.min(*count + 1);
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        self.returning = self.lists.remove(store, access.slot).is_some();
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let filling = !self.has_evicted && self.lists.bytes(SMALL) >= self.small_bytes(cache);
        self.lists.push(store, if self.returning || filling { MAIN } else { SMALL }, access.slot);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        self.has_evicted = true;
        let main_bytes = cache.capacity - self.small_bytes(cache);
        if self.lists.bytes(MAIN) <= main_bytes {
            while let Some(slot) = self.lists.pop(store, SMALL) {
                if store.node(slot).state.count < self.promote_hits {
                    self.lists.push(store, GHOST, slot);
                    self.lists.trim(store, GHOST, main_bytes);
                    return Some(slot);
                }
                self.lists.push(store, MAIN, slot);
            }
        }
        loop {
            let slot = self.lists.pop(store, MAIN)?;
            let Some(fewer) = store.node(slot).state.count.checked_sub(1) else {
                return Some(slot);
            };
            self.lists.push(store, MAIN, slot);
            store.node(slot).state.count = fewer;
        }
    }
}
