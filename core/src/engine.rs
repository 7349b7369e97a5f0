//! Byte accounting: when to evict, and what not to store.

use core::fmt;

use crate::Limits;
use crate::interface::{Access, Context, Policy};
use crate::store::{Blank, Node, Slot, StoreFor};

/// Why an object was not stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// It is above the capacity or the largest object size.
    TooLarge,
    /// The policy does not take objects of its size.
    Declined,
    /// Pinned entries take the bytes or slots that it needs, or it would replace one.
    Pinned,
    /// The cache has no slots at all.
    NoSlots,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooLarge => "the object is larger than the cache allows",
            Self::Declined => "the policy does not take objects of this size",
            Self::Pinned => "pinned entries leave no room",
            Self::NoSlots => "the cache has no slots",
        })
    }
}

impl core::error::Error for Refusal {}

/// What a request came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The object was held.
    Hit,
    /// A miss, and the object is now held.
    Stored,
    /// A miss that evicted and stored nothing.
    Refused(Refusal),
}

/// A policy with its byte accounting, for callers that number their objects themselves.
///
/// Pass the same store to every call.
///
/// ```
/// use cuttle_core::policy::{Access, Lru};
/// use cuttle_core::store::{Blank, RowFor};
/// use cuttle_core::{Engine, Limits, Outcome};
///
/// let mut rows = [RowFor::<Lru>::BLANK; 8];
/// let mut store = rows.as_mut_slice();
/// let mut engine: Engine<Lru> = Engine::new(Lru::new(), Limits::new(100));
/// engine.request(&mut store, Access::new(0, 60), |_| {});
/// engine.request(&mut store, Access::new(1, 60), |victim| assert_eq!(victim, 0));
/// assert_eq!(engine.request(&mut store, Access::new(1, 60), |_| {}), Outcome::Hit);
/// ```
#[derive(Clone, Debug)]
pub struct Engine<P> {
    policy: P,
    limits: Limits,
    context: Context,
}

impl<P: Policy> Engine<P> {
    /// An empty cache.
    pub const fn new(policy: P, limits: Limits) -> Self {
        let context = Context { now: 0, capacity: limits.capacity(), used: 0, held: 0 };
        Self { policy, limits, context }
    }

    /// Starts the clock as if `requests` had gone before.
    #[must_use]
    pub const fn starting_at(mut self, requests: u64) -> Self {
        self.context.now = requests;
        self
    }

    /// Has the policy divide and weigh as if the capacity were `bytes`. The limits stay.
    ///
    /// This is for a host that owns the space: it gives limits that never bind, and calls
    /// [`evict`](Self::evict) when it wants room. It may change `bytes` at any time.
    pub const fn plan_for(&mut self, bytes: u64) {
        self.context.capacity = bytes;
    }

    /// The policy.
    pub const fn policy(&self) -> &P {
        &self.policy
    }

    /// The limits.
    pub const fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The bytes held.
    pub const fn used(&self) -> u64 {
        self.context.used
    }

    /// The number of objects held.
    pub const fn held(&self) -> u32 {
        self.context.held
    }

    /// Serves one request: a hit, or a miss that stores the object and names each victim.
    ///
    /// If the object has changed, [`remove`](Self::remove) it first.
    #[inline(always)]
    pub fn request(
        &mut self,
        store: &mut impl StoreFor<P>,
        access: Access,
        mut evicted: impl FnMut(Slot),
    ) -> Outcome {
        self.tick();
        if store.node(access.slot).is_held() {
            self.hit(store, access);
            return Outcome::Hit;
        }
        if let Err(refusal) = self.check(access.size) {
            return Outcome::Refused(refusal);
        }
        if !self.admits(store, access.hash, access.size, access.cost) {
            return Outcome::Refused(Refusal::Declined);
        }
        let goal = self.miss(store, access);
        while self.context.used > goal
            && let Some(victim) = self.evict(store)
        {
            evicted(victim);
        }
        self.insert(store, access);
        Outcome::Stored
    }

    /// Counts a request that is not offered to the cache, so that the clock keeps pace.
    #[inline]
    pub fn tick(&mut self) {
        self.context.now = self.context.now.wrapping_add(1);
    }

    /// Evicts the policy's next victim, if anything is held.
    #[inline(always)]
    pub fn evict(&mut self, store: &mut impl StoreFor<P>) -> Option<Slot> {
        let victim = self.policy.evict(store, &self.context)?;
        let node = store.node(victim);
        self.context.used -= node.size();
        node.release();
        self.context.held -= 1;
        Some(victim)
    }

    /// The next victim, for the policies that [can tell](Policy::next_victim).
    pub fn next_victim(&mut self, store: &mut impl StoreFor<P>) -> Option<Slot> {
        self.policy.next_victim(store)
    }

    /// Drops an object's copy and history, which is no eviction. Tells whether it was held.
    pub fn remove(&mut self, store: &mut impl StoreFor<P>, slot: Slot) -> bool {
        let held = store.node(slot).is_held();
        if held {
            self.policy.remove(store, slot);
            self.context.used -= store.node(slot).size();
            self.context.held -= 1;
        } else {
            self.policy.forget(store, slot);
        }
        *store.node(slot) = Node::BLANK;
        held
    }

    /// Drops an object's copy, but [not all history](Policy::discard). Tells whether it was held.
    pub fn discard(&mut self, store: &mut impl StoreFor<P>, slot: Slot) -> bool {
        let held = store.node(slot).is_held();
        if held {
            self.policy.discard(store, slot);
            self.context.used -= core::mem::replace(store.node(slot), Node::BLANK).size();
            self.context.held -= 1;
        }
        held
    }

    #[inline]
    pub(crate) fn check(&self, size: u64) -> Result<(), Refusal> {
        if size > self.limits.max_object_size() {
            Err(Refusal::TooLarge)
        } else if !self.policy.accepts(&self.context, size) {
            Err(Refusal::Declined)
        } else {
            Ok(())
        }
    }

    /// The last test before a store, once [`check`](Self::check) has passed.
    #[inline(always)]
    pub(crate) fn admits(
        &mut self,
        store: &mut impl StoreFor<P>,
        hash: u32,
        size: u64,
        cost: u32,
    ) -> bool {
        self.policy.admits_at_cost(store, &self.context, hash, size, cost)
    }

    #[inline(always)]
    pub(crate) fn hit(&mut self, store: &mut impl StoreFor<P>, access: Access) {
        self.policy.hit(store, &self.context, access);
    }

    /// Announces an object that passed [`check`](Self::check). Returns what use must fall to.
    #[inline(always)]
    pub(crate) fn miss(&mut self, store: &mut impl StoreFor<P>, access: Access) -> u64 {
        self.policy.miss(store, &self.context, access);
        self.limits.use_before_storing(self.context.used, access.size)
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, store: &mut impl StoreFor<P>, access: Access) {
        store.node(access.slot).hold(access.size);
        self.context.used += access.size;
        self.context.held += 1;
        self.policy.insert(store, &self.context, access);
    }

    /// Counts the bytes of an object that stays in the cache outside the policy's order.
    pub(crate) fn reserve(&mut self, size: u64) {
        self.context.used += size;
    }

    pub(crate) fn unreserve(&mut self, size: u64) {
        self.context.used -= size;
    }
}
