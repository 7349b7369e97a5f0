//! The keyed cache and the crates `lru` and `quick_cache`, behind one interface.
//!
//! All have `u64` keys and values, and the same hasher. A value is its object's size.

use std::num::NonZeroUsize;

use cuttle_core::Limits;
use cuttle_core::cache::{Cache, Entry};
use cuttle_core::policy::Policy;
use foldhash::fast::FixedState as Hasher;
use lru::LruCache;
use quick_cache::Weighter;
use quick_cache::unsync::DefaultLifecycle;

/// A cache under comparison.
pub trait Contender {
    /// Looks `key` up, and stores it if it is missing. Tells whether it was a hit.
    fn request(&mut self, key: u64, size: u64) -> bool;
    /// Drops an object that has changed.
    fn forget(&mut self, key: u64);
}

type Slots<P> = Box<[Entry<u64, u64, P>]>;

/// The keyed cache, in slots on the heap.
pub struct Ours<P: Policy>(Cache<u64, u64, P, Hasher, Slots<P>>);

impl<P: Policy> Ours<P> {
    /// An empty cache.
    pub fn new(policy: P, slots: usize, capacity: u64) -> Self {
        let entries = std::iter::repeat_with(Entry::default).take(slots).collect();
        Self(Cache::with_entries(entries, policy, Limits::new(capacity), Hasher::default()))
    }
}

impl<P: Policy> Contender for Ours<P> {
    #[inline(always)]
    fn request(&mut self, key: u64, size: u64) -> bool {
        let hit = self.0.get(&key).is_some();
        if !hit {
            let _ = self.0.insert(key, size, size, drop);
        }
        hit
    }

    fn forget(&mut self, key: u64) {
        self.0.remove(&key);
    }
}

/// The `lru` crate as it comes, with a limit on entries alone.
pub struct LruByCount(LruCache<u64, u64, Hasher>);

impl LruByCount {
    /// An empty cache, of at least one entry.
    pub fn new(entries: usize) -> Self {
        let entries = NonZeroUsize::new(entries).unwrap_or(NonZeroUsize::MIN);
        Self(LruCache::with_hasher(entries, Hasher::default()))
    }
}

impl Contender for LruByCount {
    #[inline(always)]
    fn request(&mut self, key: u64, size: u64) -> bool {
        let hit = self.0.get(&key).is_some();
        if !hit {
            self.0.put(key, size);
        }
        hit
    }

    fn forget(&mut self, key: u64) {
        self.0.pop(&key);
    }
}

/// The `lru` crate with a byte limit added, as its users have to.
pub struct LruByBytes {
    cache: LruCache<u64, u64, Hasher>,
    capacity: u64,
    free: u64,
}

impl LruByBytes {
    /// An empty cache.
    pub fn new(capacity: u64) -> Self {
        Self { cache: LruCache::unbounded_with_hasher(Hasher::default()), capacity, free: capacity }
    }
}

impl Contender for LruByBytes {
    fn request(&mut self, key: u64, size: u64) -> bool {
        let hit = self.cache.get(&key).is_some();
        if !hit && size <= self.capacity {
            while self.free < size
                && let Some((_, freed)) = self.cache.pop_lru()
            {
                self.free += freed;
            }
            self.cache.put(key, size);
            self.free -= size;
        }
        hit
    }

    fn forget(&mut self, key: u64) {
        self.free += self.cache.pop(&key).unwrap_or(0);
    }
}

#[derive(Clone)]
struct BySize;

impl Weighter<u64, u64> for BySize {
    fn weight(&self, _: &u64, size: &u64) -> u64 {
        *size
    }
}

/// The unsynchronised cache of `quick_cache`, with its default options.
pub struct Quick(quick_cache::unsync::Cache<u64, u64, BySize, Hasher>);

impl Quick {
    /// An empty cache.
    pub fn new(capacity: u64) -> Self {
        let lifecycle = DefaultLifecycle::default();
        Self(quick_cache::unsync::Cache::with(capacity, BySize, Hasher::default(), lifecycle))
    }
}

impl Contender for Quick {
    #[inline(always)]
    fn request(&mut self, key: u64, size: u64) -> bool {
        let hit = self.0.get(&key).is_some();
        if !hit {
            self.0.insert(key, size);
        }
        hit
    }

    fn forget(&mut self, key: u64) {
        self.0.remove(&key);
    }
}

#[cfg(test)]
mod tests {
    use cuttle_core::policy::Lru;

    use super::*;

    fn hits(mut cache: impl Contender, size_of: impl Fn(u64) -> u64) -> Vec<bool> {
        let keys = (0..5000).map(|step| step * step % 997 % (200 >> (step % 4)));
        keys.map(|key| cache.request(key, size_of(key))).collect()
    }

    #[test]
    fn both_lrus_do_the_same_work() {
        assert_eq!(hits(Ours::new(<Lru>::new(), 30, 30), |_| 1), hits(LruByCount::new(30), |_| 1));
        let size_of = |key| key * key % 900;
        let ours = hits(Ours::new(<Lru>::new(), 200, 800), size_of);
        assert_eq!(ours, hits(LruByBytes::new(800), size_of));
    }
}
