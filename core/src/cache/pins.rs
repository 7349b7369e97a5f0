//! Keeping entries from eviction.
//!
//! A pin does not touch the policy, so pinning around each use leaves the order as it was. Only
//! when the policy names a pinned entry as its victim is that entry set aside: out of the order,
//! with its bytes still counted. Later evictions never meet it again, however many there are.

use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::ops::DerefMut;

use super::entry::{EntryStore, Item};
use super::{Cache, Entry, PinError};
use crate::interface::Policy;

pub(super) struct PinTotals {
    pub(super) entries: u32,
    pub(super) bytes: u64,
}

impl PinTotals {
    pub(super) const NONE: Self = Self { entries: 0, bytes: 0 };

    pub(super) fn subtract(&mut self, size: u64) {
        self.entries -= 1;
        self.bytes -= size;
    }
}

impl<K, V, P, H, S> Cache<K, V, P, H, S>
where
    K: Hash + Eq,
    P: Policy,
    H: BuildHasher,
    S: DerefMut<Target = [Entry<K, V, P>]>,
{
    /// Keeps `key` from being evicted or replaced until it is unpinned as often as it was pinned.
    ///
    /// # Errors
    ///
    /// If the key is absent, or has too many pins.
    pub fn pin<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Result<(), PinError>
    where
        K: Borrow<Q>,
    {
        let slot = self.find(self.hash(key), key).ok_or(PinError::Absent)?;
        let entry = &mut self.entries[slot as usize];
        let Item::Held { pins, .. } = &mut entry.item else { return Err(PinError::Absent) };
        *pins = pins.checked_add(1).ok_or(PinError::TooMany)?;
        if *pins == 1 {
            self.pinned.entries += 1;
            self.pinned.bytes += entry.row.node.size();
        }
        Ok(())
    }

    /// Takes one pin away. An entry whose turn to go came while it was pinned rejoins the order
    /// as if it had been evicted and stored again; any other keeps its place.
    ///
    /// # Errors
    ///
    /// If the key is absent, or has no pin.
    pub fn unpin<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Result<(), PinError>
    where
        K: Borrow<Q>,
    {
        let hash = self.hash(key);
        let slot = self.find(hash, key).ok_or(PinError::Absent)?;
        let access = self.entries[slot as usize].access(slot, hash);
        let entry = &mut self.entries[slot as usize];
        let Item::Held { pins, .. } = &mut entry.item else { return Err(PinError::Absent) };
        *pins = pins.checked_sub(1).ok_or(PinError::NotPinned)?;
        if *pins == 0 {
            self.pinned.subtract(access.size);
            if !entry.row.node.is_held() {
                let rows = &mut EntryStore(&mut self.entries);
                self.engine.unreserve(access.size);
                self.engine.tick();
                self.engine.miss(rows, access);
                self.engine.insert(rows, access);
            }
        }
        Ok(())
    }
}
