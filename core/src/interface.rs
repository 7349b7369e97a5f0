//! What a cache asks of a policy, and what it tells it.

use crate::memory::{Blank, Row, Slot, Store};

/// One request for the object in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// Where the object's node is.
    pub slot: Slot,
    /// The object's size in bytes. On a hit, the size that it was stored with.
    pub size: u64,
    /// What a miss costs, for [`Cost::Latency`](crate::policy::Cost::Latency). Any unit will do.
    pub cost: u32,
    /// Names the object for history that outlives its slot. It need not be well mixed.
    pub hash: u32,
}

impl Access {
    /// A request of cost 1, for an object that its slot identifies.
    #[inline]
    pub const fn new(slot: Slot, size: u64) -> Self {
        Self { slot, size, cost: 1, hash: slot }
    }
}

/// What a policy may know of its cache.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Context {
    /// The position of the current request, from 1.
    pub now: u64,
    /// The cache's size in bytes. Where [a host owns the space](crate::Engine::plan_for), the
    /// bytes held, and even one object, may be above it.
    pub capacity: u64,
    /// The bytes held.
    pub used: u64,
    /// The number of objects held; in [`Policy::insert`], with the new one.
    pub held: u32,
}

/// An eviction order. Sizes, watermarks and pins are the caller's business.
///
/// A miss calls [`miss`](Self::miss), then [`evict`](Self::evict) until the object fits, then
/// [`insert`](Self::insert).
pub trait Policy: Sized {
    /// What the policy's queue or list keeps in each node.
    type Link: Blank;
    /// What the policy itself keeps in each node.
    type State: Blank;
    /// An element of the store's cell table, or `()`.
    type Cell: Blank;
    /// An element of the store's history table, or `()`.
    type History: Blank;

    /// A held object is requested.
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access);

    /// An object is about to be stored, and room has yet to be made.
    #[inline]
    fn miss(&mut self, _store: &mut impl StoreFor<Self>, _cache: &Context, _access: Access) {}

    /// The object that missed is now held.
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access);

    /// Takes a held object out of the order. `None` only when nothing is held.
    ///
    /// Unless the policy [`remembers`](Self::remembers) the victim, its state must be left so
    /// that it can pass for blank.
    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot>;

    /// Takes a held object out of the order, as if it had never been there.
    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot);

    /// Takes a held object out of the order, where a new copy of it is likely to follow. A policy
    /// with a history of its own may keep the object's requests there.
    fn discard(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.remove(store, slot);
    }

    /// Whether the node of a victim with this state is worth keeping, as a ghost.
    #[inline]
    fn remembers(&self, _state: &Self::State) -> bool {
        false
    }

    /// The node of an object that is not held is about to be blanked.
    #[inline]
    fn forget(&mut self, _store: &mut impl StoreFor<Self>, _slot: Slot) {}

    /// Whether the policy stores objects of this size at all.
    #[inline]
    fn accepts(&self, _cache: &Context, _size: u64) -> bool {
        true
    }

    /// Whether to store the object with this hash now. A policy may note a refusal in its history.
    #[inline]
    fn admits(
        &mut self,
        _store: &mut impl StoreFor<Self>,
        _cache: &Context,
        _hash: u32,
        _size: u64,
    ) -> bool {
        true
    }

    /// As [`admits`](Self::admits), for a policy that also weighs the newcomer's [`Access::cost`].
    #[inline(always)]
    fn admits_at_cost(
        &mut self,
        store: &mut impl StoreFor<Self>,
        cache: &Context,
        hash: u32,
        size: u64,
        _cost: u32,
    ) -> bool {
        self.admits(store, cache, hash, size)
    }

    /// The next victim, for policies that can name it without changing their order.
    fn next_victim(&mut self, _store: &mut impl StoreFor<Self>) -> Option<Slot> {
        None
    }

    /// Whether a hit reads the history too, so that it is worth prefetching for a held object.
    #[inline]
    fn hits_read_history(&self) -> bool {
        true
    }

    /// The history position that a request with this hash would read, as a hint for prefetching.
    #[inline]
    fn history_position(&self, _hash: u32) -> Option<u32> {
        None
    }
}

/// A [`Store`] of the types that policy `P` needs.
pub trait StoreFor<P: Policy>:
    Store<Link = P::Link, State = P::State, Cell = P::Cell, History = P::History>
{
}

impl<P: Policy, T> StoreFor<P> for T where
    T: Store<Link = P::Link, State = P::State, Cell = P::Cell, History = P::History>
{
}

/// The [`Row`] that policy `P` needs.
pub type RowFor<P> =
    Row<<P as Policy>::Link, <P as Policy>::State, <P as Policy>::Cell, <P as Policy>::History>;
