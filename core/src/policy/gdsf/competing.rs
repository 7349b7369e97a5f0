//! GDSF as its paper has it: a newcomer that would be among its own victims is not stored.
//!
//! A queue shows only its first object, so those that a newcomer was weighed against are taken out
//! of it. If they stay, they wait in a sorted list beside it.

use super::GdsfValue;
use crate::interface::{Access, Context, Policy};
use crate::order::{First, Heap, LinkedList, List, ListLink, Queue, Rank};
use crate::policy::parts::{Cost, InState, Inflation, Key, Value};
use crate::store::{Blank, Packed, Slot, StoreFor};

/// The state of an object under [`CompetingGdsf`].
#[derive(Clone, Copy, Debug)]
pub struct CompetingState {
    count: Packed<u32>,
    /// Its rank, while it is in the list.
    listed: Option<Packed<u64>>,
    link: ListLink,
}

impl Blank for CompetingState {
    const BLANK: Self = Self { count: Packed::BLANK, listed: None, link: ListLink::BLANK };
}

impl AsMut<ListLink> for CompetingState {
    #[inline]
    fn as_mut(&mut self) -> &mut ListLink {
        &mut self.link
    }
}

/// [`Gdsf`](super::Gdsf) that turns a newcomer away if room for it would cost a higher key.
#[derive(Clone, Debug)]
pub struct CompetingGdsf<K = f64, Q = Heap> {
    value: GdsfValue,
    inflation: Inflation<K>,
    queue: Q,
    list: LinkedList,
}

impl<K: Key, Q: Queue> CompetingGdsf<K, Q> {
    /// The policy with the given cost.
    pub const fn new(cost: Cost) -> Self {
        Self {
            value: GdsfValue(cost),
            inflation: Inflation::ZERO,
            queue: Q::EMPTY,
            list: LinkedList::EMPTY,
        }
    }

    #[inline]
    fn rank(&self, count: u32, access: Access) -> Rank {
        self.inflation.plus(self.value.value(count, access))
    }

    /// Of the queue's first and `listed`, the one that goes sooner. A tie is the older one's.
    #[inline]
    fn sooner(&mut self, store: &mut impl StoreFor<Self>, listed: Option<Slot>) -> Option<First> {
        let listed = listed.and_then(|slot| {
            Some(First { slot, rank: Rank(store.node(slot).state.listed?.get()) })
        });
        [listed, self.queue.peek(store)].into_iter().flatten().min_by_key(|first| first.rank)
    }

    /// Tells whether the slot was in the list.
    #[inline]
    fn unlist(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) -> bool {
        let was_listed = store.node(slot).state.listed.take().is_some();
        if was_listed {
            self.list.unlink(slot, &mut InState(store));
        }
        was_listed
    }
}

impl<K: Key, Q: Queue> Policy for CompetingGdsf<K, Q> {
    type Link = Q::Link;
    type State = CompetingState;
    type Cell = Q::Cell;
    type History = ();

    fn admits_at_cost(
        &mut self,
        store: &mut impl StoreFor<Self>,
        cache: &Context,
        hash: u32,
        size: u64,
        cost: u32,
    ) -> bool {
        let own = self.rank(1, Access { slot: 0, size, cost, hash });
        let mut lacking = size.saturating_sub(cache.capacity.saturating_sub(cache.used));
        let mut next_listed = self.list.oldest();
        while lacking > 0
            && let Some(First { slot, rank }) = self.sooner(store, next_listed)
        {
            if rank > own {
                return false;
            }
            lacking = lacking.saturating_sub(store.node(slot).size());
            if next_listed == Some(slot) {
                next_listed = LinkedList::after(slot, &mut InState(store));
                continue;
            }
            self.queue.pop(store);
            store.node(slot).state.listed = Some(Packed::new(rank.0));
            match next_listed {
                Some(later) => self.list.link_before(slot, later, &mut InState(store)),
                None => self.list.link(slot, &mut InState(store)),
            }
        }
        true
    }

    #[inline]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let rank = self.rank(store.node(access.slot).state.count.bump(), access);
        if self.unlist(store, access.slot) {
            self.queue.push(store, access.slot, rank, cache.now);
        } else {
            self.queue.change(store, access.slot, rank, cache.now);
        }
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        store.node(access.slot).state.count = Packed::new(1);
        self.queue.push(store, access.slot, self.rank(1, access), cache.now);
    }

    #[inline]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        let victim = self.sooner(store, self.list.oldest())?;
        self.remove(store, victim.slot);
        if let Some(shift) = self.inflation.rise_to(victim.rank) {
            self.queue.shift(store, shift);
            let mut next = self.list.oldest();
            while let Some(slot) = next {
                let listed = &mut store.node(slot).state.listed;
                *listed = listed.map(|rank| Packed::new(shift.apply(Rank(rank.get())).0));
                next = LinkedList::after(slot, &mut InState(store));
            }
        }
        Some(victim.slot)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        if !self.unlist(store, slot) {
            self.queue.remove(store, slot);
        }
    }
}
