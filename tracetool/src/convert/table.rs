//! Numbers URLs or hosts in order of first sight, by fingerprint, in at most 44 bytes each.
//!
//! A slot takes 20 bytes and a shard is from half to three quarters full. Shards grow one at a
//! time, so growth never needs a second copy of more than an eighth of the table.
//!
//! 84 bits of each fingerprint are compared. Among 100 million URLs, the odds that any two are
//! taken for one are 1 in 4 billion.

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

use super::Error;
use crate::prefetch::prefetch;
use crate::trace::MAX_SIZE;

const SHARDS: usize = 8;
const FIRST_CAPACITY: usize = 1024;

/// The 128-bit XXH3 hash of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Fingerprint {
    low: u64,
    high: u64,
}

impl Fingerprint {
    #[inline]
    pub fn of(key: &[u8]) -> Self {
        let hash = xxhash_rust::xxh3::xxh3_128(key);
        Self { low: hash as u64, high: (hash >> 64) as u64 }
    }

    fn shard(self) -> usize {
        self.high as usize % SHARDS
    }
}

/// What is known of one key.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct Slot {
    low: u64,
    /// The top 17 bits of the fingerprint, above the size.
    high_and_size: u64,
    /// The number plus one, or 0 in an empty slot.
    successor: u32,
}

impl Slot {
    pub fn number(&self) -> u32 {
        self.successor - 1
    }

    pub fn size(&self) -> u64 {
        self.high_and_size & MAX_SIZE
    }

    pub fn set_size(&mut self, size: u64) {
        self.high_and_size = self.high_and_size & !MAX_SIZE | size;
    }

    fn is_empty(&self) -> bool {
        self.successor == 0
    }

    fn holds(&self, key: Fingerprint) -> bool {
        self.low == key.low && (self.high_and_size ^ key.high) <= MAX_SIZE
    }
}

pub(super) struct Table {
    shards: Vec<Shard>,
    len: u32,
}

impl Table {
    pub fn new() -> Result<Self, Error> {
        let shards = (0..SHARDS).map(|_| Shard::new(FIRST_CAPACITY)).collect::<Result<_, _>>()?;
        Ok(Self { shards, len: 0 })
    }

    /// Starts loading the slots that a lookup of `key` will most likely need.
    #[inline]
    pub fn prefetch(&self, key: Fingerprint) {
        let shard = &self.shards[key.shard()];
        let home = shard.home(key.low) * size_of::<Slot>();
        for offset in [home, home + 64] {
            shard.memory.get(offset).inspect(|byte| prefetch(*byte));
        }
    }

    #[inline]
    pub fn get(&mut self, key: Fingerprint) -> Option<&mut Slot> {
        Some(self.shards[key.shard()].probe(key)).filter(|slot| !slot.is_empty())
    }

    /// The number of a key. If it is new, it gets the next one and `on_new` is called.
    #[inline]
    pub fn number(
        &mut self,
        key: Fingerprint,
        on_new: impl FnOnce() -> Result<(), Error>,
    ) -> Result<u32, Error> {
        match self.get(key) {
            Some(known) => Ok(known.number()),
            None => on_new().and_then(|()| self.insert(key, 0)),
        }
    }

    /// Gives the next number to a key that is not in the table.
    #[inline]
    pub fn insert(&mut self, key: Fingerprint, size: u64) -> Result<u32, Error> {
        let full = || Error::Exhausted(format!("a trace holds at most {} objects", u32::MAX));
        self.len = self.len.checked_add(1).ok_or_else(full)?;
        let shard = &mut self.shards[key.shard()];
        if shard.len >= shard.capacity / 4 * 3 {
            shard.grow()?;
        }
        shard.len += 1;
        *shard.probe(key) =
            Slot { low: key.low, high_and_size: key.high & !MAX_SIZE | size, successor: self.len };
        Ok(self.len - 1)
    }
}

/// An open-addressed table with linear probing. Its memory is mapped and not allocated, so that it
/// can have huge pages and goes back to the system as soon as it is outgrown.
struct Shard {
    memory: MmapMut,
    capacity: usize,
    len: usize,
}

impl Shard {
    fn new(capacity: usize) -> Result<Self, Error> {
        let memory = MmapMut::map_anon(capacity * size_of::<Slot>()).map_err(|error| {
            Error::Exhausted(format!("there is no memory for more distinct objects: {error}"))
        })?;
        // Without huge pages it is only slower.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Self { memory, capacity, len: 0 })
    }

    /// Keeps slots in the order of their hashes, so that growing reads and writes in sequence.
    #[inline]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.capacity as u128) >> 64) as usize
    }

    /// The key's slot, or the empty one that it would take.
    #[inline]
    fn probe(&mut self, key: Fingerprint) -> &mut Slot {
        let mut at = self.home(key.low);
        let slots: &mut [Slot] = bytemuck::cast_slice_mut(&mut self.memory);
        while !slots[at].holds(key) && !slots[at].is_empty() {
            at = if at + 1 == slots.len() { 0 } else { at + 1 };
        }
        &mut slots[at]
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Error> {
        let mut grown = Self { len: self.len, ..Self::new(self.capacity / 2 * 3)? };
        for slot in bytemuck::cast_slice::<_, Slot>(&self.memory).iter().filter(|s| !s.is_empty()) {
            *grown.probe(Fingerprint { low: slot.low, high: slot.high_and_size }) = *slot;
        }
        *self = grown;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(number: u32) -> Fingerprint {
        Fingerprint::of(&number.to_le_bytes())
    }

    #[test]
    fn growth_keeps_every_key_within_the_stated_memory() {
        let mut table = Table::new().unwrap();
        for number in 0..300_000 {
            assert!(table.get(key(number)).is_none());
            assert_eq!(table.insert(key(number), MAX_SIZE - u64::from(number)).unwrap(), number);
            let sizes = table.shards.iter().map(|shard| shard.memory.len());
            let outgrown = sizes.clone().max().unwrap() * 2 / 3;
            assert!(number < 100_000 || sizes.sum::<usize>() + outgrown <= 44 * number as usize);
        }
        for number in 0..300_000 {
            let slot = table.get(key(number)).unwrap();
            assert_eq!((slot.number(), slot.size()), (number, MAX_SIZE - u64::from(number)));
        }
    }

    #[test]
    fn running_out_of_ids_is_an_error() {
        let mut table = Table { len: u32::MAX - 1, ..Table::new().unwrap() };
        assert_eq!(table.insert(key(0), 1).unwrap(), u32::MAX - 1);
        assert!(table.insert(key(1), 1).is_err());
    }
}
