//! A keyed cache with a fixed number of slots and a byte limit, for any policy.
//!
//! [`ArrayCache`] owns its slots and can be a `static`. [`SliceCache`] borrows them, for a number
//! that is known only at start-up. Neither allocates, recurses or panics.
//!
//! Policies with ghosts (ARC, S3-FIFO, 2Q, history LRU with kept history) keep them in slots
//! that hold no object, and lose the oldest when a slot is needed. Give them about twice as many
//! slots as objects fit in the byte limit.

mod entry;
mod hasher;
mod pins;
mod results;
mod spares;

pub use entry::Entry;
pub use hasher::KeyedHasher;
pub use results::{Evicted, Held, PinError, Refused};

use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use core::ops::DerefMut;

use crate::policy::{Access, Policy};
use crate::store::Slot;
use crate::{Engine, Limits, Refusal};
use entry::{Item, MAX_SLOTS, Rows};
use pins::Pinned;
use spares::Spares;

/// A [`Cache`] that owns `N` slots.
pub type ArrayCache<K, V, P, H, const N: usize> =
    Cache<K, V, P, H, heapless::Vec<Entry<K, V, P>, N>>;

/// A [`Cache`] in the caller's slots.
pub type SliceCache<'a, K, V, P, H> = Cache<K, V, P, H, &'a mut [Entry<K, V, P>]>;

/// Maps keys `K` to values `V` under policy `P`, hashing with `H`, in the slots of `S`.
pub struct Cache<K, V, P, H, S> {
    entries: S,
    engine: Engine<P>,
    hasher: H,
    spares: Spares,
    pinned: Pinned,
    len: u32,
    items: PhantomData<(K, V)>,
}

impl<K, V, P: Policy, H, const N: usize> ArrayCache<K, V, P, H, N> {
    /// An empty cache.
    pub const fn new(policy: P, limits: Limits, hasher: H) -> Self {
        Self::in_vacant(heapless::Vec::from_array([Entry::VACANT; N]), policy, limits, hasher)
    }
}

impl<K, V, P: Policy, H, S: DerefMut<Target = [Entry<K, V, P>]>> Cache<K, V, P, H, S> {
    /// An empty cache in `entries`, such as a `&mut [Entry]` or a boxed slice. It clears them.
    pub fn with_entries(mut entries: S, policy: P, limits: Limits, hasher: H) -> Self {
        entries.fill_with(Entry::default);
        Self::in_vacant(entries, policy, limits, hasher)
    }

    const fn in_vacant(entries: S, policy: P, limits: Limits, hasher: H) -> Self {
        let engine = Engine::new(policy, limits);
        let spares = Spares::ALL;
        Self { entries, engine, hasher, spares, pinned: Pinned::NONE, len: 0, items: PhantomData }
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The most entries that the cache can have.
    pub fn slots(&self) -> usize {
        self.entries.len().min(MAX_SLOTS)
    }

    /// The sum of the entries' sizes.
    pub fn used(&self) -> u64 {
        self.engine.used()
    }

    /// The byte limits.
    pub fn limits(&self) -> &Limits {
        self.engine.limits()
    }

    /// The policy.
    pub fn policy(&self) -> &P {
        self.engine.policy()
    }

    /// The entries, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = Held<'_, K, V>> {
        self.entries.iter().filter_map(|entry| match &entry.item {
            Item::Held { key, value, pins, .. } => {
                Some(Held { key, value, size: entry.row.node.size(), pins: *pins })
            }
            _ => None,
        })
    }
}

impl<K, V, P, H, S> Cache<K, V, P, H, S>
where
    K: Hash + Eq,
    P: Policy,
    H: BuildHasher,
    S: DerefMut<Target = [Entry<K, V, P>]>,
{
    /// The value for `key`. This is a hit, which the policy is told of.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_mut(key).map(|value| &*value)
    }

    /// As [`get`](Self::get), for changing the value in place. Its size stays.
    #[inline]
    pub fn get_mut<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let hash = self.hash(key);
        let slot = self.find(hash, key)?;
        self.engine.tick();
        if self.entries[slot as usize].row.node.is_held() {
            let access = self.access(slot, hash);
            self.engine.hit(&mut Rows(&mut self.entries), access);
        }
        match &mut self.entries[slot as usize].item {
            Item::Held { value, .. } => Some(value),
            _ => None,
        }
    }

    /// The value for `key`, without the policy knowing.
    pub fn peek<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        match &self.entries[self.find(self.hash(key), key)? as usize].item {
            Item::Held { value, .. } => Some(value),
            _ => None,
        }
    }

    /// As [`insert_with_cost`](Self::insert_with_cost), with a cost of 1.
    #[inline]
    pub fn insert(
        &mut self,
        key: K,
        value: V,
        size: u64,
        evicted: impl FnMut(Evicted<K, V>),
    ) -> Result<Option<V>, Refused<K, V>> {
        self.insert_with_cost(key, value, size, 1, evicted)
    }

    /// Stores `value`, which counts as `size` bytes, and hands each victim to `evicted`.
    ///
    /// `cost` is for [`Cost::Latency`](crate::policy::Cost::Latency). If the key is held, the
    /// object has changed: its history is dropped, and its old value returned. The new entry is
    /// never its own victim.
    ///
    /// # Errors
    ///
    /// Gives the key and value back if they cannot be stored. Nothing is evicted or replaced then.
    #[inline]
    pub fn insert_with_cost(
        &mut self,
        key: K,
        value: V,
        size: u64,
        cost: u32,
        mut evicted: impl FnMut(Evicted<K, V>),
    ) -> Result<Option<V>, Refused<K, V>> {
        let hash = self.hash(&key);
        let known = self.find_held_or_ghost(hash, &key);
        self.engine.tick();
        if let Err(reason) = self.check(known, size) {
            return Err(Refused { key, value, reason });
        }
        let (ghost, replaced) = match known {
            Some(slot) if matches!(self.entries[slot as usize].item, Item::Ghost { .. }) => {
                self.spares.take_ghost(&mut self.entries, slot);
                (Some(slot), None)
            }
            _ => (None, known.and_then(|slot| self.vacate(slot))),
        };
        let Some(slot) = ghost.or_else(|| self.claim_slot(hash, &mut evicted)) else {
            return Err(Refused { key, value, reason: Refusal::NoSlots });
        };
        let access = Access { slot, size, cost, hash };
        let goal = self.engine.miss(&mut Rows(&mut self.entries), access);
        while self.engine.used() > goal
            && let Some(victim) = self.evict()
        {
            evicted(victim);
        }
        self.entries[slot as usize].item = Item::Held { key, value, cost, pins: 0 };
        self.engine.insert(&mut Rows(&mut self.entries), access);
        self.len += 1;
        Ok(replaced)
    }

    /// Takes `key` out, pinned or not, and drops its history. This is no eviction.
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let slot = self.find_held_or_ghost(self.hash(key), key)?;
        self.vacate(slot)
    }

    /// Evicts the policy's next victim. `None` if the cache is empty, or all of it is pinned.
    #[inline(always)]
    pub fn evict(&mut self) -> Option<Evicted<K, V>> {
        loop {
            let slot = self.engine.evict(&mut Rows(&mut self.entries))?;
            let entry = &mut self.entries[slot as usize];
            let size = entry.row.node.size();
            if entry.is_pinned() {
                self.engine.reserve(size);
                continue;
            }
            let remembered = self.engine.policy().remembers(&entry.row.node.state);
            let Item::Held { key, value, .. } = core::mem::replace(&mut entry.item, Item::Vacant)
            else {
                return None;
            };
            self.len -= 1;
            if remembered {
                let hash = self.hash(&key);
                self.spares.add_ghost(&mut self.entries, slot, hash);
            } else {
                self.spares.add_vacant(&mut self.entries, slot);
            }
            return Some(Evicted { key, value, size });
        }
    }

    #[inline(always)]
    fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> u32 {
        let wide = self.hasher.hash_one(key);
        (wide ^ wide >> 32) as u32
    }

    #[inline(always)]
    fn find<Q: Eq + ?Sized>(&self, hash: u32, wanted: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
    {
        let is_wanted =
            |item: &Item<K, V>| matches!(item, Item::Held { key, .. } if key.borrow() == wanted);
        entry::find(&self.entries, hash, is_wanted)
    }

    #[inline(always)]
    fn find_held_or_ghost<Q: Eq + ?Sized>(&self, wanted_hash: u32, key: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
    {
        let is_ghost =
            |item: &Item<K, V>| matches!(item, Item::Ghost { hash, .. } if *hash == wanted_hash);
        self.find(wanted_hash, key).or_else(|| {
            self.spares.oldest_ghost()?;
            entry::find(&self.entries, wanted_hash, is_ghost)
        })
    }

    /// The request that a hit on a held slot is.
    #[inline(always)]
    fn access(&self, slot: Slot, hash: u32) -> Access {
        let entry = &self.entries[slot as usize];
        let cost = if let Item::Held { cost, .. } = entry.item { cost } else { 1 };
        Access { slot, size: entry.row.node.size(), cost, hash }
    }

    #[inline(always)]
    fn check(&self, known: Option<Slot>, size: u64) -> Result<(), Refusal> {
        self.engine.check(size)?;
        let blocked = self.pinned.entries > 0
            && (size > self.limits().capacity() - self.pinned.bytes
                || self.pinned.entries as usize == self.slots()
                || known.is_some_and(|slot| self.entries[slot as usize].is_pinned()));
        if blocked { Err(Refusal::Pinned) } else { Ok(()) }
    }

    /// Finds a slot for a new key, evicting if all are taken, and puts it in the index.
    #[inline(always)]
    fn claim_slot(&mut self, hash: u32, evicted: &mut impl FnMut(Evicted<K, V>)) -> Option<Slot> {
        loop {
            if let Some(slot) = self.spares.take_vacant(&self.entries) {
                entry::link(&mut self.entries, slot, hash);
                return Some(slot);
            }
            match self.spares.oldest_ghost() {
                Some(ghost) => drop(self.vacate(ghost)),
                None => evicted(self.evict()?),
            }
        }
    }

    /// Empties a slot of its entry or ghost.
    fn vacate(&mut self, slot: Slot) -> Option<V> {
        if matches!(self.entries[slot as usize].item, Item::Ghost { .. }) {
            self.spares.take_ghost(&mut self.entries, slot);
        }
        let entry = &mut self.entries[slot as usize];
        let size = entry.row.node.size();
        let item = core::mem::replace(&mut entry.item, Item::Vacant);
        let was_in_order = self.engine.remove(&mut Rows(&mut self.entries), slot);
        self.spares.add_vacant(&mut self.entries, slot);
        let Item::Held { value, pins, .. } = item else { return None };
        self.len -= 1;
        if pins > 0 {
            self.pinned.subtract(size);
        }
        if !was_in_order {
            self.engine.unreserve(size);
        }
        Some(value)
    }
}
