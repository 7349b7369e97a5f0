//! A keyed cache with a fixed number of slots and a byte limit, for any policy.
//!
//! [`ArrayCache`] owns its slots and can be a `static`. [`SliceCache`] borrows them, for a number
//! that is known only at start-up. Neither allocates, recurses or panics.
//!
//! Policies with ghosts (such as ARC, S3-FIFO, 2Q and LIRS) keep them in slots
//! that hold no object, and lose the oldest when a slot is needed. Give them about twice as many
//! slots as objects fit in the byte limit.
//!
//! Policies divide the byte limit among their segments, and know nothing of slots. To limit only
//! the number of entries, give each a size of 1, and the cache that many bytes.
//!
//! ```
//! use std::sync::Mutex;
//!
//! use cuttle_core::Limits;
//! use cuttle_core::cache::{ArrayCache, IdentityHasher};
//! use cuttle_core::policy::Lru;
//!
//! static BLOCKS: Mutex<ArrayCache<u32, [u8; 16], Lru, IdentityHasher, 2>> =
//!     Mutex::new(ArrayCache::new(Lru::new(), Limits::new(2), IdentityHasher::new()));
//!
//! let mut blocks = BLOCKS.lock().unwrap();
//! blocks.insert(1, [1; 16], 1, |_| {})?;
//! blocks.insert(2, [2; 16], 1, |_| {})?;
//! blocks.pin(&1)?;
//! blocks.insert(3, [3; 16], 1, |victim| assert_eq!(victim.key, 2))?;
//! assert_eq!(blocks.get(&1), Some(&[1; 16]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod changes;
mod entry;
mod free_slots;
mod growth;
mod hasher;
mod index;
mod pins;
mod results;

pub use entry::Entry;
pub use hasher::{IdentityHasher, KeyedHasher};
pub use results::{Evicted, Held, PinError, Refused, ResizeError};

use core::borrow::Borrow;
use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use core::ops::DerefMut;

use crate::interface::Policy;
use crate::store::Slot;
use crate::{Engine, Limits};
use entry::{EntryStore, Item};
use free_slots::FreeSlots;
use index::Index;
use pins::PinTotals;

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
    index: Index,
    /// A hash that the index lacks. It spares the insert after a miss a second search.
    unused_hash: Option<u32>,
    free_slots: FreeSlots,
    pinned: PinTotals,
    len: u32,
    items: PhantomData<(K, V)>,
}

impl<K, V, P: Policy, H, const N: usize> ArrayCache<K, V, P, H, N> {
    /// An empty cache.
    pub const fn new(policy: P, limits: Limits, hasher: H) -> Self {
        let index = Index::for_slots(entry::slot_count(&[(); N]));
        Self::in_vacant(
            heapless::Vec::from_array([Entry::VACANT; N]),
            index,
            policy,
            limits,
            hasher,
        )
    }
}

impl<K, V, P: Policy, H, S: DerefMut<Target = [Entry<K, V, P>]>> Cache<K, V, P, H, S> {
    /// An empty cache in `entries`, such as a `&mut [Entry]` or a boxed slice. It clears them.
    pub fn with_entries(mut entries: S, policy: P, limits: Limits, hasher: H) -> Self {
        entries.fill_with(Entry::default);
        let index = Index::for_slots(entry::slot_count(&entries));
        Self::in_vacant(entries, index, policy, limits, hasher)
    }

    const fn in_vacant(entries: S, index: Index, policy: P, limits: Limits, hasher: H) -> Self {
        let engine = Engine::new(policy, limits);
        let free_slots = FreeSlots::ALL;
        Self {
            entries,
            engine,
            hasher,
            index,
            unused_hash: None,
            free_slots,
            pinned: PinTotals::NONE,
            len: 0,
            items: PhantomData,
        }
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
        entry::slot_count(&self.entries) as usize
    }

    /// The sum of the entries' sizes.
    pub fn used(&self) -> u64 {
        self.engine.used()
    }

    /// The byte limits.
    pub fn limits(&self) -> &Limits {
        self.engine.limits()
    }

    /// See [`Engine::plan_for`].
    pub fn plan_for(&mut self, bytes: u64) {
        self.engine.plan_for(bytes);
    }

    /// The policy.
    pub fn policy(&self) -> &P {
        self.engine.policy()
    }

    /// The entries, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = Held<'_, K, V>> {
        self.entries.iter().filter_map(Entry::held)
    }
}

impl<K, V, P: Policy, H, S: DerefMut<Target = [Entry<K, V, P>]>> fmt::Debug
    for Cache<K, V, P, H, S>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache")
            .field("len", &self.len())
            .field("slots", &self.slots())
            .field("used", &self.used())
            .field("limits", self.limits())
            .finish_non_exhaustive()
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
    #[inline(always)]
    pub fn get<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_mut(key).map(|value| &*value)
    }

    /// As [`get`](Self::get), for changing the value in place. Its size stays.
    #[inline(always)]
    pub fn get_mut<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let hash = self.hash(key);
        let entries = &mut *self.entries;
        let mut is_shared = false;
        let found = self.index.find(entries, hash, |item| {
            is_shared = true;
            item.has_key(key)
        });
        let Some(slot) = found else {
            self.unused_hash = (!is_shared).then_some(hash);
            return None;
        };
        self.engine.tick();
        let entry = &entries[slot as usize];
        if entry.row.node.is_held() {
            let access = entry.access(slot, hash);
            self.engine.hit(&mut EntryStore(entries), access);
        }
        match &mut entries[slot as usize].item {
            Item::Held { value, .. } => Some(value),
            _ => None,
        }
    }

    /// The value for `key`, without the policy knowing.
    pub fn peek<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(self.peek_entry(key)?.value)
    }

    /// As [`peek`](Self::peek), with the entry's key, size and pins.
    pub fn peek_entry<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Held<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        self.entries[self.find(self.hash(key), key)? as usize].held()
    }

    #[inline(always)]
    fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> u32 {
        let wide = self.hasher.hash_one(key);
        (wide ^ wide >> 32) as u32
    }

    /// The hash that a slot is in the index under. `None` if it is vacant.
    fn hash_in(&self, slot: Slot) -> Option<u32> {
        match &self.entries[slot as usize].item {
            Item::Held { key, .. } => Some(self.hash(key)),
            Item::Ghost { hash, .. } => Some(*hash),
            Item::Vacant { .. } => None,
        }
    }

    #[inline(always)]
    fn find<Q: Eq + ?Sized>(&self, hash: u32, wanted: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
    {
        self.index.find(&self.entries, hash, |item| item.has_key(wanted))
    }
}
