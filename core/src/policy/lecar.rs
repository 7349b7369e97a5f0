//! LeCaR: Vietri and others, "Driving Cache Replacement with ML-based LeCaR", HotStorage 2018,
//! with its learning rate of 0.45 and discount of 0.005^(1/N).
//!
//! Departures: each expert's ghosts stand for half the capacity in bytes, and N is the number of
//! objects held.

use super::parts::{InState, SEED};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::order::{Heap, LinkedList, List, ListLink, Queue, Rank};
use crate::random::Random;
use crate::store::{Blank, Packed, Slot, StoreFor, U48};

pub(super) const FAMILY: Family =
    Family::new("lecar", "LRU or LFU by lot, weighted by whose victims return", &[SEED]);

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Lecar::<B::Queue>::new(values.whole(SEED.key)))
}

const LEARNING_RATE: f64 = 0.45;
/// What is left of a regret after as many requests as objects are held.
const DISCOUNT: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Expert {
    Lru,
    Lfu,
}

/// The state of an object under [`Lecar`].
#[derive(Clone, Copy, Debug)]
pub struct LecarState {
    /// Its place by recency, or among its expert's ghosts.
    link: ListLink,
    count: Packed<u32>,
    evicted: U48,
    ghost_of: Option<Expert>,
}

impl Blank for LecarState {
    const BLANK: Self =
        Self { link: ListLink::BLANK, count: Packed::BLANK, evicted: U48::BLANK, ghost_of: None };
}

impl AsMut<ListLink> for LecarState {
    #[inline]
    fn as_mut(&mut self) -> &mut ListLink {
        &mut self.link
    }
}

#[derive(Clone, Debug)]
struct Ghosts {
    list: LinkedList,
    bytes: u64,
}

/// Follows LRU or LFU at each eviction, and trusts one less when its victim is requested again.
#[derive(Clone, Debug)]
pub struct Lecar<Q = Heap> {
    by_count: Q,
    by_recency: LinkedList,
    ghosts: [Ghosts; 2],
    /// The logarithm of LFU's weight over LRU's. Unlike the weights, it cannot get stuck at 0.
    lead_of_lfu: f64,
    chance_of_lru: f64,
    random: Random,
}

impl<Q: Queue> Lecar<Q> {
    /// The policy whose draws follow `seed`.
    pub const fn new(seed: u64) -> Self {
        Self {
            by_count: Q::EMPTY,
            by_recency: LinkedList::EMPTY,
            ghosts: [const { Ghosts { list: LinkedList::EMPTY, bytes: 0 } }; 2],
            lead_of_lfu: 0.0,
            chance_of_lru: 0.5,
            random: Random::new(seed),
        }
    }

    fn take_ghost(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) -> Option<Expert> {
        let expert = store.node(slot).state.ghost_of.take()?;
        let ghosts = &mut self.ghosts[expert as usize];
        ghosts.bytes -= store.node(slot).size();
        ghosts.list.unlink(slot, &mut InState(store));
        Some(expert)
    }
}

impl<Q: Queue> Policy for Lecar<Q> {
    type Link = Q::Link;
    type State = LecarState;
    type Cell = Q::Cell;
    type History = ();

    #[inline]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.by_recency.unlink(access.slot, &mut InState(store));
        self.by_recency.link(access.slot, &mut InState(store));
        let count = store.node(access.slot).state.count.bump();
        self.by_count.change(store, access.slot, Rank(count.into()), cache.now);
    }

    #[inline]
    fn miss(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let Some(expert) = self.take_ghost(store, access.slot) else { return };
        let absence = store.node(access.slot).state.evicted.until(cache.now) as f64;
        let regret = LEARNING_RATE * libm::pow(DISCOUNT, absence / f64::from(cache.held.max(1)));
        self.lead_of_lfu += if expert == Expert::Lru { regret } else { -regret };
        self.chance_of_lru = 1.0 / (1.0 + libm::exp(self.lead_of_lfu));
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        store.node(access.slot).state.count = Packed::new(1);
        self.by_recency.link(access.slot, &mut InState(store));
        self.by_count.push(store, access.slot, Rank(1), cache.now);
    }

    #[inline]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        let oldest = self.by_recency.oldest()?;
        let (expert, victim) = if self.random.fraction() < self.chance_of_lru {
            (Expert::Lru, oldest)
        } else {
            (Expert::Lfu, self.by_count.peek(store)?.slot)
        };
        self.remove(store, victim);
        let (node, ghosts) = (store.node(victim), &mut self.ghosts[expert as usize]);
        (node.state.ghost_of, node.state.evicted) = (Some(expert), U48::new(cache.now));
        ghosts.bytes += node.size();
        ghosts.list.link(victim, &mut InState(store));
        while self.ghosts[expert as usize].bytes > cache.capacity / 2
            && let Some(oldest) = self.ghosts[expert as usize].list.oldest()
        {
            self.take_ghost(store, oldest);
        }
        Some(victim)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.by_recency.unlink(slot, &mut InState(store));
        self.by_count.remove(store, slot);
    }

    fn remembers(&self, state: &LecarState) -> bool {
        state.ghost_of.is_some()
    }

    fn forget(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.take_ghost(store, slot);
    }
}
