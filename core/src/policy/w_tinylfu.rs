//! W-TinyLFU: Einziger, Friedman and Manes, "TinyLFU: A Highly Efficient Cache Admission
//! Policy", 2017. The variant with a fixed LRU window, a main SLRU and no doorkeeper.
//!
//! Departures:
//! - Segments are measured in bytes. A candidate meets as many victims as its size takes, one at
//!   a time, and goes at the first that it does not beat.
//! - The sketch has 16 bytes for each object held, and is halved a bucket at a time rather than
//!   all at once, so that no request pauses.

use super::parts::{Counters, Segments, Sketch, Tag, default_is, percent_of};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Blank, Packed, Slot, StoreFor};

pub(super) const FAMILY: Family =
    Family::new("w-tinylfu", "an LRU window, then SLRU for the more popular", &[WINDOW_SHARE]);
const WINDOW_SHARE: Parameter =
    Parameter::percent("window", "the window, in percent of the capacity").or("1");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| WTinyLfu::<B::List>::new(values.percent(WINDOW_SHARE.key)))
}

const WINDOW: usize = 0;
const PROBATION: usize = 1;
const PROTECTED: usize = 2;
const PROTECTED_PERCENT: u8 = 80;

/// The state of an object under [`WTinyLfu`].
#[derive(Clone, Copy, Debug)]
pub struct HashedTag {
    tag: Tag,
    hash: Packed<u32>,
}

impl Blank for HashedTag {
    const BLANK: Self = Self { tag: Tag::BLANK, hash: Packed::BLANK };
}

impl AsMut<Tag> for HashedTag {
    #[inline]
    fn as_mut(&mut self) -> &mut Tag {
        &mut self.tag
    }
}

/// Objects leave a small window for the main cache only if they are more popular than its victim.
#[derive(Clone, Debug)]
pub struct WTinyLfu<L = LinkedList> {
    lists: Segments<L, 3>,
    sketch: Sketch,
    window_percent: u8,
    incoming: u64,
}

impl<L: List> WTinyLfu<L> {
    /// The policy with this share of the capacity for its window. The paper has 1.
    pub const fn new(window_percent: u8) -> Self {
        Self { lists: Segments::EMPTY, sketch: Sketch::EMPTY, window_percent, incoming: 0 }
    }

    /// Moves the window's overflow into free main space. Returns the first object that finds none.
    #[inline(always)]
    fn drain_window(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        let window = percent_of(cache.capacity, self.window_percent);
        while self.lists.bytes(WINDOW).saturating_add(self.incoming) > window {
            let candidate = self.lists.peek(store, WINDOW)?;
            let main = self.lists.bytes(PROBATION) + self.lists.bytes(PROTECTED);
            if main + store.node(candidate).size() > cache.capacity - window {
                return Some(candidate);
            }
            self.lists.pop(store, WINDOW);
            self.lists.push(store, PROBATION, candidate);
        }
        None
    }

    #[inline]
    fn popularity(&self, store: &mut impl StoreFor<Self>, slot: Slot) -> u32 {
        let hash = store.node(slot).state.hash.get();
        self.sketch.estimate(store, hash)
    }
}

default_is!(WTinyLfu::new(1));

impl<L: List> Policy for WTinyLfu<L> {
    type Link = L::Link;
    type State = HashedTag;
    type Cell = ();
    type History = Counters;

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.sketch.count(store, access.hash);
        if store.node(access.slot).state.tag.list() == Some(WINDOW) {
            self.lists.remove(store, access.slot);
            self.lists.push(store, WINDOW, access.slot);
        } else {
            let main = cache.capacity - percent_of(cache.capacity, self.window_percent);
            let limit = percent_of(main, PROTECTED_PERCENT);
            self.lists.promote(store, access.slot, [PROBATION, PROTECTED], limit);
        }
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.sketch.count(store, access.hash);
        self.incoming = access.size;
        self.drain_window(store, cache);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.sketch.table.grow_to(store, cache.held);
        store.node(access.slot).state.hash = Packed::new(access.hash);
        self.lists.push(store, WINDOW, access.slot);
        self.incoming = 0;
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        let candidate = self.drain_window(store, cache);
        let resident =
            self.lists.peek(store, PROBATION).or_else(|| self.lists.peek(store, PROTECTED));
        let victim = match (candidate, resident) {
            (Some(candidate), Some(resident)) => {
                let wins = self.popularity(store, candidate) > self.popularity(store, resident);
                if wins { resident } else { candidate }
            }
            (None, Some(resident)) => resident,
            (_, None) => self.lists.peek(store, WINDOW)?,
        };
        self.lists.remove(store, victim);
        Some(victim)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.lists.remove(store, slot);
    }

    #[inline]
    fn history_position(&self, hash: u32) -> Option<u32> {
        Some(self.sketch.table.address(hash).position)
    }
}
