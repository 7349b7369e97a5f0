//! Belady's rule (1966), and its weighing by size from Berger, Beckmann and Harchol-Balter (2018).
//!
//! Neither is optimal when sizes differ, and both store every miss.

use cuttle_core::order::Rank;
use cuttle_core::policy::{Access, Context, Keyed, Policy, Pool, Rule};
use cuttle_core::store::{Packed, Slot, StoreFor};

use super::NextUse;
use crate::replay::dense::BatchQueue;

/// As many as libCacheSim draws.
const CANDIDATES: usize = 128;

/// Evicts the object whose next request is farthest away.
pub(crate) struct Belady(NextUse);

impl Belady {
    pub(crate) fn policy(next_use: &NextUse) -> Keyed<Self, BatchQueue> {
        Keyed::with_rule(Self(next_use.clone()))
    }
}

impl Rule for Belady {
    type State = ();

    #[inline]
    fn rank(&mut self, (): &mut (), cache: &Context, _: Access) -> Rank {
        Rank(!self.0.after(cache.now))
    }
}

/// Evicts the candidate with the largest product of size and wait.
pub(crate) struct BeladySize {
    next_use: NextUse,
    pool: Pool,
}

impl BeladySize {
    pub(crate) fn new(next_use: &NextUse, seed: u64) -> Self {
        Self { next_use: next_use.clone(), pool: Pool::new(seed) }
    }
}

impl Policy for BeladySize {
    type Link = Packed<u32>;
    type State = Packed<u64>;
    type Cell = Slot;
    type History = ();

    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        store.node(access.slot).state = Packed::new(self.next_use.after(cache.now));
    }

    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.hit(store, cache, access);
        self.pool.add(store, access.slot);
    }

    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        self.pool.take_lowest::<CANDIDATES, _>(store, |node| {
            -(node.state.get().saturating_sub(cache.now) as f32 * node.size() as f32)
        })
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.pool.remove(store, slot);
    }
}
