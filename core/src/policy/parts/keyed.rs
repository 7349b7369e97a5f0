//! Policies that give each object a key, and evict the smallest.

use crate::interface::{Access, Context, Policy};
use crate::order::{Heap, Queue, Rank, Shift};
use crate::store::{Blank, Slot, StoreFor};

/// How a key is computed. [`Keyed`] makes a [`Policy`] of it.
pub trait Rule {
    /// What the rule keeps for each object. It is blank when the object is stored.
    type State: Blank;

    /// The object's rank, when it is stored and at each hit.
    fn rank(&mut self, state: &mut Self::State, cache: &Context, access: Access) -> Rank;

    /// An object was evicted at `rank`. The rule may ask for all other ranks to be lowered.
    #[inline]
    fn evicted(&mut self, _rank: Rank) -> Option<Shift> {
        None
    }

    /// Whether an object's state outlasts its eviction.
    #[inline]
    fn keeps_state(&self) -> bool {
        false
    }
}

/// The policy that evicts the object which rule `R` ranks lowest.
#[derive(Clone, Debug)]
pub struct Keyed<R, Q = Heap> {
    rule: R,
    queue: Q,
}

impl<R: Rule, Q: Queue> Keyed<R, Q> {
    /// The policy of `rule`.
    pub const fn with_rule(rule: R) -> Self {
        Self { rule, queue: Q::EMPTY }
    }

    /// The rule.
    pub const fn rule(&self) -> &R {
        &self.rule
    }
}

impl<R: Rule, Q: Queue> Policy for Keyed<R, Q> {
    type Link = Q::Link;
    type State = R::State;
    type Cell = Q::Cell;
    type History = ();

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let rank = self.rule.rank(&mut store.node(access.slot).state, cache, access);
        self.queue.change(store, access.slot, rank, cache.now);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let rank = self.rule.rank(&mut store.node(access.slot).state, cache, access);
        self.queue.push(store, access.slot, rank, cache.now);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        let victim = self.queue.pop(store)?;
        if !self.rule.keeps_state() {
            store.node(victim.slot).state = Blank::BLANK;
        }
        if let Some(shift) = self.rule.evicted(victim.rank) {
            self.queue.shift(store, shift);
        }
        Some(victim.slot)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.queue.remove(store, slot);
    }

    fn remembers(&self, _: &R::State) -> bool {
        self.rule.keeps_state()
    }

    fn next_victim(&mut self, store: &mut impl StoreFor<Self>) -> Option<Slot> {
        Some(self.queue.peek(store)?.slot)
    }
}
