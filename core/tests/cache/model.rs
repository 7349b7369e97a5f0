//! What any cache must do, whatever its policy, worked out from a plain map.
//!
//! The model takes the cache's word for which entry is a victim. It checks that there had to be
//! one, and that it was held and not pinned.

use std::collections::BTreeMap;

use cuttle_core::cache::{Evicted, PinError, ResizeError};
use cuttle_core::{Limits, Refusal};

use crate::subject::{Contents, Key, Stored, Subject, Value, Victims};

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Get(Key),
    Insert { key: Key, value: Value, size: u64 },
    Resize { key: Key, size: u64 },
    Remove(Key),
    RetainBelow(Key),
    Evict,
    Pin(Key),
    Unpin(Key),
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub slots: usize,
    pub limits: Limits,
    /// The policy declines objects above this size.
    pub largest_accepted: u64,
    /// By its history, it may also decline an object for which others would have to go.
    pub is_selective: bool,
}

pub struct Model {
    shape: Shape,
    entries: BTreeMap<Key, Stored>,
}

impl Model {
    pub fn new(shape: Shape) -> Self {
        Self { shape, entries: BTreeMap::new() }
    }

    /// Applies `operation` to both, and panics if they then differ.
    pub fn check(&mut self, cache: &mut dyn Subject, operation: Operation) {
        match operation {
            Operation::Get(key) => assert_eq!(cache.get(key), self.value(key)),
            Operation::Insert { key, value, size } => self.insert(cache, key, value, size),
            Operation::Resize { key, size } => self.resize(cache, key, size),
            Operation::Remove(key) => {
                assert_eq!(cache.remove(key), self.entries.remove(&key).map(|old| old.value));
            }
            Operation::RetainBelow(bound) => {
                cache.retain_below(bound);
                self.entries.retain(|&key, _| key < bound);
            }
            Operation::Evict => match cache.evict() {
                Some(victim) => self.take_victim(&victim),
                None => assert!(self.is_all_pinned()),
            },
            Operation::Pin(key) => assert_eq!(cache.pin(key), self.add_pins(key, 1)),
            Operation::Unpin(key) => assert_eq!(cache.unpin(key), self.add_pins(key, -1)),
        }
        let (len, used) = (self.entries.len(), self.used());
        assert_eq!(cache.contents(), Contents { entries: self.entries.clone(), len, used });
        assert!(len <= self.shape.slots && used <= self.shape.limits.capacity());
        for (&key, stored) in &self.entries {
            assert_eq!(cache.peek(key), Some(stored.value));
        }
    }

    fn insert(&mut self, cache: &mut dyn Subject, key: Key, value: Value, size: u64) {
        let mut victims = Victims::new();
        let outcome = cache.insert(key, value, size, &mut victims);
        let replaces_pinned = self.entries.get(&key).is_some_and(|old| old.pins > 0);
        let is_full = self.entries.len() == self.shape.slots;
        let refusal = self.refusal(key, size).or(match self.shape.slots {
            0 => Some(Refusal::NoSlots),
            _ if replaces_pinned || (is_full && self.is_all_pinned()) => Some(Refusal::Pinned),
            _ => None,
        });
        let reason = outcome.as_ref().err().map(|refused| refused.reason);
        let may_decline =
            self.shape.is_selective && size > self.shape.limits.capacity() - self.used();
        let declined = reason.filter(|&reason| may_decline && reason == Refusal::Declined);
        assert_eq!(reason, refusal.or(declined));
        match outcome {
            Err(refused) => assert_eq!((refused.key, refused.value, victims), (key, value, vec![])),
            Ok(replaced) => {
                assert_eq!(replaced, self.entries.remove(&key).map(|old| old.value));
                self.store(key, Stored { value, size, pins: 0 }, &victims);
            }
        }
    }

    fn resize(&mut self, cache: &mut dyn Subject, key: Key, size: u64) {
        let mut victims = Victims::new();
        let outcome = cache.resize(key, size, &mut victims);
        let error = match self.value(key) {
            Some(_) => self.refusal(key, size).map(ResizeError::Refused),
            None => Some(ResizeError::Absent),
        };
        assert_eq!(outcome.err(), error);
        if error.is_some() {
            assert_eq!(victims, []);
        } else {
            let old = self.entries.remove(&key).unwrap();
            self.store(key, Stored { size, ..old }, &victims);
        }
    }

    /// Why `key` cannot have `size` bytes.
    fn refusal(&self, key: Key, size: u64) -> Option<Refusal> {
        let others = self.entries.iter().filter(|(other, held)| **other != key && held.pins > 0);
        let pinned_bytes: u64 = others.map(|(_, held)| held.size).sum();
        if size > self.shape.limits.max_object_size() {
            Some(Refusal::TooLarge)
        } else if size > self.shape.largest_accepted {
            Some(Refusal::Declined)
        } else {
            (pinned_bytes + size > self.shape.limits.capacity()).then_some(Refusal::Pinned)
        }
    }

    /// Adds an entry, after exactly as many victims as it takes.
    fn store(&mut self, key: Key, new: Stored, victims: &Victims) {
        let limits = self.shape.limits;
        let mut goal = limits.capacity() - new.size;
        if self.used() > limits.high_mark() {
            goal = goal.min(limits.low_mark());
        }
        let mut victims = victims.iter();
        while (self.entries.len() == self.shape.slots || self.used() > goal)
            && !self.is_all_pinned()
        {
            self.take_victim(victims.next().expect("too few victims"));
        }
        assert_eq!(victims.next(), None, "a needless victim");
        self.entries.insert(key, new);
    }

    fn take_victim(&mut self, victim: &Evicted<Key, Value>) {
        let unpinned = Stored { value: victim.value, size: victim.size, pins: 0 };
        assert_eq!(self.entries.remove(&victim.key), Some(unpinned));
    }

    fn add_pins(&mut self, key: Key, change: i16) -> Result<(), PinError> {
        let pins = &mut self.entries.get_mut(&key).ok_or(PinError::Absent)?.pins;
        *pins = pins.checked_add_signed(change).ok_or(PinError::NotPinned)?;
        Ok(())
    }

    fn value(&self, key: Key) -> Option<Value> {
        self.entries.get(&key).map(|held| held.value)
    }

    fn used(&self) -> u64 {
        self.entries.values().map(|held| held.size).sum()
    }

    fn is_all_pinned(&self) -> bool {
        self.entries.values().all(|held| held.pins > 0)
    }
}
