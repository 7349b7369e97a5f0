//! Multi-Queue: Zhou, Philbin and Li, USENIX 2001, with the paper's eight queues.
//!
//! Departures:
//! - The ghosts stand for four times the capacity in bytes, not in blocks.
//! - The paper fits the lifetime to each trace. Here it is a multiple of the objects held.

use super::parts::{Segments, Tag, default_is, list_storage};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{LinkedList, List};
use crate::store::{Blank, Slot, StoreFor, U48};

pub(super) const FAMILY: Family =
    Family::new("mq", "LRU queues by count, down which idle objects sink", &[LIFETIME]);
const LIFETIME: Parameter =
    Parameter::whole("lifetime", 1..=1000, "the idle requests in a queue, for each object held")
        .or("4");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Mq::<B::List>::new(values.whole(LIFETIME.key) as u16))
}

const QUEUES: usize = 8;
const GHOSTS: usize = QUEUES;
const GHOST_CAPACITIES: u64 = 4;

/// The state of an object under [`Mq`].
#[derive(Clone, Copy, Debug)]
pub struct MqState {
    tag: Tag,
    /// When it joined its queue.
    since: U48,
    count: u8,
}

impl Blank for MqState {
    const BLANK: Self = Self { tag: Tag::BLANK, since: U48::BLANK, count: 0 };
}

impl AsMut<Tag> for MqState {
    #[inline]
    fn as_mut(&mut self) -> &mut Tag {
        &mut self.tag
    }
}

/// An object with 2^k requests is in queue k, and the lowest queue gives the victim.
#[derive(Clone, Debug)]
pub struct Mq<L = LinkedList> {
    lists: Segments<L, { QUEUES + 1 }>,
    lifetime: u16,
}

impl<L: List> Mq<L> {
    /// The policy in which an object sinks after `lifetime` requests for each object held.
    pub const fn new(lifetime: u16) -> Self {
        Self { lists: Segments::EMPTY, lifetime }
    }

    fn join(&mut self, store: &mut impl StoreFor<Self>, queue: usize, slot: Slot, now: u64) {
        self.lists.remove(store, slot);
        store.node(slot).state.since = U48::new(now);
        self.lists.push(store, queue, slot);
    }
}

default_is!(Mq::new(4));

impl<L: List> Policy for Mq<L> {
    list_storage!(MqState);

    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let state = &mut store.node(access.slot).state;
        state.count = state.count.saturating_add(1);
        let queue = state.count.ilog2() as usize;
        self.join(store, queue, access.slot, cache.now);
        let lifetime = u64::from(self.lifetime) * u64::from(cache.held);
        for queue in 1..QUEUES {
            if let Some(oldest) = self.lists.peek(store, queue)
                && store.node(oldest).state.since.until(cache.now) > lifetime
            {
                self.join(store, queue - 1, oldest, cache.now);
            }
        }
    }

    #[inline]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        if self.lists.remove(store, access.slot).is_none() {
            store.node(access.slot).state.count = 0;
        }
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.hit(store, cache, access);
    }

    #[inline]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        let victim = (0..QUEUES).find_map(|queue| self.lists.pop(store, queue))?;
        self.lists.push(store, GHOSTS, victim);
        self.lists.trim(store, GHOSTS, cache.capacity.saturating_mul(GHOST_CAPACITIES));
        Some(victim)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.lists.remove(store, slot);
    }

    fn remembers(&self, state: &MqState) -> bool {
        state.tag.list().is_some()
    }

    fn forget(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.lists.remove(store, slot);
    }
}
