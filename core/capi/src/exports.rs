//! The functions of `cuttle.h`.
//!
//! They are sound under the contract at the top of that header: pointers are valid or null, a
//! cache has one thread at a time, and a stored key stays alive until its value is released.

use core::ffi::{c_char, c_int, c_void};
use core::mem::MaybeUninit;

use cuttle_core::policy::History;

use crate::arena::Arena;
use crate::cache::{Build, Cache, Measure};
use crate::config::{Config, Settings};
use crate::pointers::{put, required, status, with_entries, with_key};
use crate::status::{Status, text_of};

#[cfg(not(test))]
unsafe extern "C" {
    pub(crate) safe fn abort() -> !;
}

/// Is shown one entry.
pub type VisitFn = Option<
    extern "C" fn(
        context: *mut c_void,
        key: *const c_void,
        key_len: usize,
        value: *mut c_void,
        size: u64,
    ),
>;

/// Sets `*bytes` to the memory that cuttle_init needs for `config`, which it also checks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_memory_needed(config: *const Config, bytes: *mut usize) -> Status {
    status(|| {
        required(bytes)?;
        // SAFETY: the header's contract.
        let settings = unsafe { Settings::read(config) }?;
        let needed = settings.policy.build(Measure { slots: settings.slots })?;
        // SAFETY: the header's contract.
        unsafe { put(bytes, needed) };
        Ok(())
    })
}

/// Builds an empty cache in `memory`, of any alignment, and sets `*cache` to it.
///
/// The memory must not move or be used otherwise while the cache is in use. To end the cache,
/// call cuttle_clear, and then free the memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_init(
    config: *const Config,
    memory: *mut c_void,
    bytes: usize,
    cache: *mut *mut Cache,
) -> Status {
    status(|| {
        required(memory).and(required(cache))?;
        // SAFETY: the header's contract.
        let settings = unsafe { Settings::read(config) }?;
        let needed = settings.policy.build(Measure { slots: settings.slots })?;
        if bytes < needed {
            return Err(Status::TooLittleMemory);
        }
        // SAFETY: the caller gives these bytes up for as long as it uses the cache.
        let memory =
            unsafe { core::slice::from_raw_parts_mut(memory.cast::<MaybeUninit<u8>>(), needed) };
        let policy = settings.policy;
        let built = policy.build(Build { settings, arena: Arena(memory) })?;
        // SAFETY: the header's contract.
        unsafe { put(cache, built) };
        Ok(())
    })
}

/// Looks a key up, and counts a hit. Sets `*value` if the key is there; `value` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_get(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
    value: *mut *mut c_void,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_key(cache, key, key_len, |entries, key, _| {
            entries.get(key).map(|found| put(value, found))
        })
    }
}

/// As cuttle_get, but the policy is not told.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_peek(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
    value: *mut *mut c_void,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_key(cache, key, key_len, |entries, key, _| {
            entries.peek(key).map(|found| put(value, found))
        })
    }
}

/// Stores `value`, which counts as `size` bytes, and releases the victims.
///
/// `cost` is read by policies with cost=latency; otherwise pass 1. If the key is there already,
/// its old value is released and its history dropped. After a failure, the value is still yours.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_insert(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
    value: *mut c_void,
    size: u64,
    cost: u32,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_key(cache, key, key_len, |entries, key, hooks| {
            entries.insert(key, value, size, cost, hooks)
        })
    }
}

/// Gives an entry a new size, and releases the victims, of which it is never one.
///
/// It keeps its pins, and loses its history.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_resize(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
    size: u64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { with_key(cache, key, key_len, |entries, key, hooks| entries.resize(key, size, hooks)) }
}

/// Takes an entry out and releases it, unless it is pinned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_remove(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_key(cache, key, key_len, |entries, key, hooks| {
            entries.remove(key, History::Drop, hooks)
        })
    }
}

/// As cuttle_remove, for an object that is fetched anew: the policy may remember its requests.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_discard(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_key(cache, key, key_len, |entries, key, hooks| {
            entries.remove(key, History::Keep, hooks)
        })
    }
}

/// Keeps an entry from being evicted, replaced or removed. Pins are counted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_pin(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { with_key(cache, key, key_len, |entries, key, _| entries.pin(key)) }
}

/// Takes one pin away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_unpin(
    cache: *mut Cache,
    key: *const c_void,
    key_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { with_key(cache, key, key_len, |entries, key, _| entries.unpin(key)) }
}

/// Evicts and releases the policy's next victim.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_evict(cache: *mut Cache) -> Status {
    // SAFETY: the header's contract.
    unsafe { with_entries(cache, |entries, hooks| entries.evict(hooks)) }
}

/// Releases every entry, pinned or not. The cache can be used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_clear(cache: *mut Cache) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_entries(cache, |entries, hooks| {
            entries.clear(hooks);
            Ok(())
        })
    }
}

/// Shows `visit` every entry, in no particular order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_for_each(
    cache: *mut Cache,
    visit: VisitFn,
    context: *mut c_void,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_entries(cache, |entries, _| {
            let visit = visit.ok_or(Status::NullArgument)?;
            entries.for_each(&mut |held| {
                visit(context, held.key.start(), held.key.len(), *held.value, held.size);
            });
            Ok(())
        })
    }
}

/// Sets `*count` to the number of entries, and `*bytes` to their sizes' sum. Either may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_usage(
    cache: *mut Cache,
    count: *mut usize,
    bytes: *mut u64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_entries(cache, |entries, _| {
            put(count, entries.len());
            put(bytes, entries.used());
            Ok(())
        })
    }
}

/// Describes a status in English. The text is never NULL, and is not to be freed.
#[unsafe(no_mangle)]
pub extern "C" fn cuttle_status_text(status: c_int) -> *const c_char {
    text_of(status).as_ptr()
}
