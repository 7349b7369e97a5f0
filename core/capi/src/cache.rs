//! A keyed cache of any policy behind one handle, and its layout in the caller's memory.

use core::cell::{RefCell, RefMut};
use core::ffi::c_void;

use cuttle_core::cache::{Entry, Held, IdentityHasher, SliceCache};
use cuttle_core::catalog::{Builder, SendPolicy};
use cuttle_core::order::{Heap, LinkedList};
use cuttle_core::policy::{History, Policy};

use crate::arena::Arena;
use crate::config::{Hooks, Reason, Settings};
use crate::key::Key;
use crate::status::{Result, Status};

pub(crate) type Value = *mut c_void;
type CacheOf<P> = SliceCache<'static, Key, Value, P, IdentityHasher>;

/// A cache. It lives in the memory that cuttle_init was given.
pub struct Cache {
    /// The cell turns a call from a callback into an error, where it would alias.
    entries: RefCell<&'static mut dyn AnyCache>,
    pub(crate) hooks: Hooks,
}

impl Cache {
    pub(crate) fn entries(&self) -> Result<RefMut<'_, &'static mut dyn AnyCache>> {
        self.entries.try_borrow_mut().map_err(|_| Status::Busy)
    }
}

/// The operations of the keyed cache, with the policy's type erased.
pub(crate) trait AnyCache {
    fn get(&mut self, key: Key) -> Result<Value>;
    fn peek(&self, key: Key) -> Result<Value>;
    fn insert(&mut self, key: Key, value: Value, size: u64, cost: u32, hooks: &Hooks) -> Result;
    fn resize(&mut self, key: Key, size: u64, hooks: &Hooks) -> Result;
    fn remove(&mut self, key: Key, history: History, hooks: &Hooks) -> Result;
    fn evict(&mut self, hooks: &Hooks) -> Result;
    fn clear(&mut self, hooks: &Hooks);
    fn pin(&mut self, key: Key) -> Result;
    fn unpin(&mut self, key: Key) -> Result;
    fn for_each(&self, visit: &mut dyn FnMut(Held<'_, Key, Value>));
    fn len(&self) -> usize;
    fn used(&self) -> u64;
    fn plan_for(&mut self, bytes: u64);
    fn has_vacant_slot(&self) -> bool;
    fn room_for(&self, slots: usize) -> Result<usize>;
    fn grow(&mut self, slots: usize, arena: Arena) -> Result;
}

impl<P: Policy> AnyCache for CacheOf<P> {
    fn get(&mut self, key: Key) -> Result<Value> {
        self.get(&key).copied().ok_or(Status::Absent)
    }

    fn peek(&self, key: Key) -> Result<Value> {
        self.peek(&key).copied().ok_or(Status::Absent)
    }

    fn insert(&mut self, key: Key, value: Value, size: u64, cost: u32, hooks: &Hooks) -> Result {
        let stored = self.insert_with_cost(key, value, size, cost, |victim| {
            hooks.release(victim.value, Reason::Evicted);
        });
        if let Some(old) = stored.map_err(|refused| refused.reason)? {
            hooks.release(old, Reason::Replaced);
        }
        Ok(())
    }

    fn resize(&mut self, key: Key, size: u64, hooks: &Hooks) -> Result {
        Ok(self.resize(&key, size, |victim| hooks.release(victim.value, Reason::Evicted))?)
    }

    fn remove(&mut self, key: Key, history: History, hooks: &Hooks) -> Result {
        // In C, a pin is all that keeps a value from being freed under its reader.
        if self.peek_entry(&key).is_some_and(|held| held.pins > 0) {
            return Err(Status::Pinned);
        }
        let value = if history == History::Keep { self.discard(&key) } else { self.remove(&key) };
        hooks.release(value.ok_or(Status::Absent)?, Reason::Removed);
        Ok(())
    }

    fn evict(&mut self, hooks: &Hooks) -> Result {
        let why_none = if self.is_empty() { Status::Absent } else { Status::Pinned };
        hooks.release(self.evict().ok_or(why_none)?.value, Reason::Evicted);
        Ok(())
    }

    fn clear(&mut self, hooks: &Hooks) {
        // `retain` empties a slot without reading its key, which may be freed by then.
        self.retain(|held| {
            hooks.release(*held.value, Reason::Removed);
            false
        });
    }

    fn pin(&mut self, key: Key) -> Result {
        Ok(self.pin(&key)?)
    }

    fn unpin(&mut self, key: Key) -> Result {
        Ok(self.unpin(&key)?)
    }

    fn for_each(&self, visit: &mut dyn FnMut(Held<'_, Key, Value>)) {
        self.iter().for_each(visit);
    }

    fn len(&self) -> usize {
        self.len()
    }

    fn used(&self) -> u64 {
        self.used()
    }

    fn plan_for(&mut self, bytes: u64) {
        self.plan_for(bytes);
    }

    fn has_vacant_slot(&self) -> bool {
        self.has_vacant_slot()
    }

    fn room_for(&self, slots: usize) -> Result<usize> {
        let room = Arena::room_for::<Entry<Key, Value, P>>(slots);
        room.filter(|_| slots >= self.slots()).ok_or(Status::BadSlots)
    }

    fn grow(&mut self, slots: usize, mut arena: Arena) -> Result {
        let larger = arena.place_defaults(slots).ok_or(Status::TooLittleMemory)?;
        self.grow_into(larger).map(drop).map_err(|_| Status::BadSlots)
    }
}

/// Works out the memory that [`Build`] takes.
pub(crate) struct Measure {
    pub(crate) slots: usize,
}

impl Builder for Measure {
    type Queue = Heap;
    type List = LinkedList;
    type Output = Result<usize>;

    fn build<P: SendPolicy>(self, _: impl Fn() -> P) -> Result<usize> {
        let parts = [
            Arena::room_for::<Entry<Key, Value, P>>(self.slots),
            Arena::room_for::<CacheOf<P>>(1),
            Arena::room_for::<Cache>(1),
        ];
        let total = parts.into_iter().try_fold(0, |sum: usize, part| sum.checked_add(part?));
        total.ok_or(Status::BadSlots)
    }
}

/// Builds an empty cache.
pub(crate) struct Build {
    pub(crate) settings: Settings,
    pub(crate) arena: Arena,
}

impl Builder for Build {
    type Queue = Heap;
    type List = LinkedList;
    type Output = Result<&'static mut Cache>;

    fn build<P: SendPolicy>(mut self, make: impl Fn() -> P) -> Self::Output {
        let Settings { slots, limits, hooks, .. } = self.settings;
        let slots = self.arena.place_defaults(slots).ok_or(Status::TooLittleMemory)?;
        let typed = CacheOf::with_entries(slots, make(), limits, IdentityHasher::new());
        let entries = self.arena.place(typed).ok_or(Status::TooLittleMemory)?;
        let cache = Cache { entries: RefCell::new(entries), hooks };
        self.arena.place(cache).ok_or(Status::TooLittleMemory)
    }
}
