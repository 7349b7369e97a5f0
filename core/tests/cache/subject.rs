//! A cache of any policy, hasher and storage behind one interface, so the model compiles once.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::DerefMut;

use cuttle_core::cache::{Cache, Entry, Evicted, PinError, Refused, ResizeError};
use cuttle_core::policy::Policy;

pub type Key = u16;
pub type Value = u32;
pub type Victims = Vec<Evicted<Key, Value>>;
pub type Inserted = Result<Option<Value>, Refused<Key, Value>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stored {
    pub value: Value,
    pub size: u64,
    pub pins: u16,
}

#[derive(Debug, PartialEq)]
pub struct Contents {
    pub entries: BTreeMap<Key, Stored>,
    pub len: usize,
    pub used: u64,
}

pub trait Subject {
    fn get(&mut self, key: Key) -> Option<Value>;
    fn peek(&self, key: Key) -> Option<Value>;
    fn insert(&mut self, key: Key, value: Value, size: u64, victims: &mut Victims) -> Inserted;
    fn resize(&mut self, key: Key, size: u64, victims: &mut Victims) -> Result<(), ResizeError>;
    fn remove(&mut self, key: Key) -> Option<Value>;
    fn retain_below(&mut self, bound: Key);
    fn evict(&mut self) -> Option<Evicted<Key, Value>>;
    fn pin(&mut self, key: Key) -> Result<(), PinError>;
    fn unpin(&mut self, key: Key) -> Result<(), PinError>;
    fn contents(&self) -> Contents;
}

impl<P, H, S> Subject for Cache<Key, Value, P, H, S>
where
    P: Policy,
    H: BuildHasher,
    S: DerefMut<Target = [Entry<Key, Value, P>]>,
{
    fn get(&mut self, key: Key) -> Option<Value> {
        self.get(&key).copied()
    }

    fn peek(&self, key: Key) -> Option<Value> {
        self.peek(&key).copied()
    }

    fn insert(&mut self, key: Key, value: Value, size: u64, victims: &mut Victims) -> Inserted {
        self.insert(key, value, size, |victim| victims.push(victim))
    }

    fn resize(&mut self, key: Key, size: u64, victims: &mut Victims) -> Result<(), ResizeError> {
        self.resize(&key, size, |victim| victims.push(victim))
    }

    fn remove(&mut self, key: Key) -> Option<Value> {
        self.remove(&key)
    }

    fn retain_below(&mut self, bound: Key) {
        self.retain(|held| *held.key < bound);
    }

    fn evict(&mut self) -> Option<Evicted<Key, Value>> {
        self.evict()
    }

    fn pin(&mut self, key: Key) -> Result<(), PinError> {
        self.pin(&key)
    }

    fn unpin(&mut self, key: Key) -> Result<(), PinError> {
        self.unpin(&key)
    }

    fn contents(&self) -> Contents {
        assert_eq!(self.iter().count(), self.len());
        assert_eq!(self.iter().map(|held| held.size).sum::<u64>(), self.used());
        let entries = self.iter().map(|held| {
            (*held.key, Stored { value: *held.value, size: held.size, pins: held.pins })
        });
        Contents { entries: entries.collect(), len: self.len(), used: self.used() }
    }
}
