//! How entries come and go.
//!
//! An insert is inlined whole for speed, except in firmware, where flash counts for more.

use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::ops::DerefMut;

use super::entry::{self, EntryStore, Item};
use super::{Cache, Entry, Evicted, Held, Refused, ResizeError};
use crate::Refusal;
use crate::interface::{Access, Policy};
use crate::store::Slot;

impl<K, V, P, H, S> Cache<K, V, P, H, S>
where
    K: Hash + Eq,
    P: Policy,
    H: BuildHasher,
    S: DerefMut<Target = [Entry<K, V, P>]>,
{
    /// As [`insert_with_cost`](Self::insert_with_cost), with a cost of 1.
    #[cfg_attr(not(target_os = "none"), inline(always))]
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
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn insert_with_cost(
        &mut self,
        key: K,
        value: V,
        size: u64,
        cost: u32,
        mut evicted: impl FnMut(Evicted<K, V>),
    ) -> Result<Option<V>, Refused<K, V>> {
        let hash = self.hash(&key);
        let is_new = self.unused_hash.take() == Some(hash);
        let known = if is_new { None } else { self.find_held_or_ghost(hash, &key) };
        self.engine.tick();
        if let Err(reason) = self.check(known, hash, size, cost) {
            return Err(Refused { key, value, reason });
        }
        let (ghost, replaced) = match known {
            Some(slot) if self.entries[slot as usize].is_ghost() => {
                self.free_slots.take_ghost(&mut self.entries, slot);
                (Some(slot), None)
            }
            _ => (None, known.and_then(|slot| self.vacate(slot, hash))),
        };
        // The high mark is judged now, before a victim that frees a slot can hide it.
        let goal = self.limits().use_before_storing(self.used(), size);
        let Some(slot) = ghost.or_else(|| self.claim_slot(hash, &mut evicted)) else {
            return Err(Refused { key, value, reason: Refusal::NoSlots });
        };
        self.join_order(Access { slot, size, cost, hash }, goal, &mut evicted);
        let entry = &mut self.entries[slot as usize];
        entry.item = Item::Held { key, value, cost, pins: 0, passed: entry.passed() };
        self.len += 1;
        Ok(replaced)
    }

    /// Gives the entry of `key` a new size, and hands each victim to `evicted`.
    ///
    /// The entry keeps its value, cost and pins, and is never its own victim. To the policy it is
    /// a changed object, so its history is dropped.
    ///
    /// # Errors
    ///
    /// If the key is absent, or the limits or pins leave no room. Nothing changes then.
    pub fn resize<Q: Hash + Eq + ?Sized>(
        &mut self,
        key: &Q,
        size: u64,
        mut evicted: impl FnMut(Evicted<K, V>),
    ) -> Result<(), ResizeError>
    where
        K: Borrow<Q>,
    {
        let hash = self.hash(key);
        let slot = self.find(hash, key).ok_or(ResizeError::Absent)?;
        let old = self.entries[slot as usize].access(slot, hash);
        let is_pinned = self.entries[slot as usize].is_pinned();
        let pinned_by_others = self.pinned.bytes - if is_pinned { old.size } else { 0 };
        self.check_size(size, pinned_by_others).map_err(ResizeError::Refused)?;
        self.leave_order(slot);
        self.engine.tick();
        let goal = self.limits().use_before_storing(self.used(), size);
        self.join_order(Access { size, ..old }, goal, &mut evicted);
        if is_pinned {
            self.pinned.bytes = pinned_by_others + size;
        }
        Ok(())
    }

    /// Takes `key` out, pinned or not, and drops its history. This is no eviction.
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let hash = self.hash(key);
        let slot = self.find_held_or_ghost(hash, key)?;
        self.vacate(slot, hash)
    }

    /// As [`remove`](Self::remove), for an object that is fetched anew but no less popular for
    /// that. See [`Policy::discard`].
    pub fn discard<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let hash = self.hash(key);
        let slot = self.find(hash, key)?;
        let entry = &self.entries[slot as usize];
        let (size, is_pinned) = (entry.row.node.size(), entry.is_pinned());
        if !self.engine.discard(&mut EntryStore(&mut self.entries), slot) {
            // A pin has set it aside, so the policy has let go of it already.
            return self.vacate(slot, hash);
        }
        if is_pinned {
            self.pinned.subtract(size);
        }
        self.len -= 1;
        self.free(slot, hash)
    }

    /// Removes every entry, pinned or not, for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(Held<'_, K, V>) -> bool) {
        for slot in 0..entry::slot_count(&self.entries) {
            if self.entries[slot as usize].held().is_some_and(|held| !keep(held))
                && let Some(hash) = self.hash_in(slot)
            {
                self.vacate(slot, hash);
            }
        }
    }

    /// Evicts the policy's next victim. `None` if the cache is empty, or all of it is pinned.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn evict(&mut self) -> Option<Evicted<K, V>> {
        // A search that must fail would set every entry aside, and so lose its history.
        if self.pinned.entries == self.len {
            return None;
        }
        loop {
            let slot = self.engine.evict(&mut EntryStore(&mut self.entries))?;
            let entry = &mut self.entries[slot as usize];
            let size = entry.row.node.size();
            if entry.is_pinned() {
                self.engine.reserve(size);
                continue;
            }
            let remembered = self.engine.policy().remembers(&entry.row.node.state);
            let (key, value) = entry.take()?;
            self.len -= 1;
            let hash = self.hash(&key);
            if remembered {
                self.free_slots.add_ghost(&mut self.entries, slot, hash);
            } else {
                self.index.unlink(&mut self.entries, slot, hash);
                self.free_slots.add_vacant(&mut self.entries, slot);
            }
            return Some(Evicted { key, value, size });
        }
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn find_held_or_ghost<Q: Eq + ?Sized>(&self, wanted_hash: u32, key: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
    {
        let is_ghost =
            |item: &Item<K, V>| matches!(item, Item::Ghost { hash, .. } if *hash == wanted_hash);
        self.find(wanted_hash, key).or_else(|| {
            self.free_slots.oldest_ghost()?;
            self.index.find(&self.entries, wanted_hash, is_ghost)
        })
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn check(
        &mut self,
        known: Option<Slot>,
        hash: u32,
        size: u64,
        cost: u32,
    ) -> Result<(), Refusal> {
        self.check_size(size, self.pinned.bytes)?;
        let blocked = self.pinned.entries > 0
            && (self.pinned.entries as usize == self.slots()
                || known.is_some_and(|slot| self.entries[slot as usize].is_pinned()));
        if self.entries.is_empty() {
            Err(Refusal::NoSlots)
        } else if blocked {
            Err(Refusal::Pinned)
        } else if self.engine.admits(&mut EntryStore(&mut self.entries), hash, size, cost) {
            Ok(())
        } else {
            Err(Refusal::Declined)
        }
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn check_size(&self, size: u64, pinned_bytes: u64) -> Result<(), Refusal> {
        self.engine.check(size)?;
        if size > self.limits().capacity() - pinned_bytes { Err(Refusal::Pinned) } else { Ok(()) }
    }

    /// Evicts until use is at most `goal`, and gives the object to the policy.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn join_order(&mut self, access: Access, goal: u64, evicted: &mut impl FnMut(Evicted<K, V>)) {
        self.engine.miss(&mut EntryStore(&mut self.entries), access);
        while self.engine.used() > goal
            && let Some(victim) = self.evict()
        {
            evicted(victim);
        }
        self.engine.insert(&mut EntryStore(&mut self.entries), access);
    }

    /// Drops a held entry's bytes and history, also if a pin has set it aside.
    fn leave_order(&mut self, slot: Slot) {
        let size = self.entries[slot as usize].row.node.size();
        if !self.engine.remove(&mut EntryStore(&mut self.entries), slot) {
            self.engine.unreserve(size);
        }
    }

    /// Finds a slot for a new key, evicting if all are taken, and puts it in the index.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn claim_slot(&mut self, hash: u32, evicted: &mut impl FnMut(Evicted<K, V>)) -> Option<Slot> {
        loop {
            if let Some(slot) = self.free_slots.take_vacant(&self.entries) {
                self.index.link(&mut self.entries, slot, hash);
                return Some(slot);
            }
            match self.free_slots.oldest_ghost() {
                Some(ghost) => drop(self.vacate(ghost, self.hash_in(ghost)?)),
                None => evicted(self.evict()?),
            }
        }
    }

    /// Empties a slot of its entry or ghost.
    fn vacate(&mut self, slot: Slot, hash: u32) -> Option<V> {
        let entry = &self.entries[slot as usize];
        if entry.is_ghost() {
            self.free_slots.take_ghost(&mut self.entries, slot);
            self.engine.remove(&mut EntryStore(&mut self.entries), slot);
        } else {
            if entry.is_pinned() {
                self.pinned.subtract(entry.row.node.size());
            }
            self.leave_order(slot);
            self.len -= 1;
        }
        self.free(slot, hash)
    }

    /// Frees a slot that the policy has let go of.
    fn free(&mut self, slot: Slot, hash: u32) -> Option<V> {
        let item = self.entries[slot as usize].take();
        self.index.unlink(&mut self.entries, slot, hash);
        self.free_slots.add_vacant(&mut self.entries, slot);
        item.map(|(_, value)| value)
    }
}
