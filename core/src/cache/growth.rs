//! Giving a cache more slots.

use core::hash::{BuildHasher, Hash};
use core::ops::DerefMut;

use super::Cache;
use super::entry::{self, Entry};
use super::index::Index;
use crate::interface::Policy;

impl<K, V, P, H, S> Cache<K, V, P, H, S>
where
    K: Hash + Eq,
    P: Policy,
    H: BuildHasher,
    S: DerefMut<Target = [Entry<K, V, P>]>,
{
    /// Whether a new key would find a slot without displacing an entry or a ghost.
    pub fn has_vacant_slot(&self) -> bool {
        self.free_slots.has_vacant(&self.entries)
    }

    /// Moves into `larger`, and gives the old slots back. Entries, pins, ghosts and the policy's
    /// choices stay as they are. This takes one pass over all slots.
    ///
    /// # Errors
    ///
    /// Gives `larger` back if it has fewer slots than the cache.
    pub fn grow_into(&mut self, mut larger: S) -> Result<S, S> {
        if larger.len() < self.entries.len() {
            return Err(larger);
        }
        larger.fill_with(Entry::default);
        for (new, old) in larger.iter_mut().zip(self.entries.iter_mut()) {
            new.take_over(old);
        }
        let old = core::mem::replace(&mut self.entries, larger);
        self.index = Index::for_slots(entry::slot_count(&self.entries));
        for slot in 0..entry::slot_count(&old) {
            if let Some(hash) = self.hash_in(slot) {
                self.index.link(&mut self.entries, slot, hash);
            }
        }
        Ok(old)
    }
}
