//! Reading and writing through the caller's pointers.

use core::ffi::c_void;

use crate::cache::{AnyCache, Cache};
use crate::config::Hooks;
use crate::key::Key;
use crate::status::{Result, Status};

pub(crate) fn status(call: impl FnOnce() -> Result) -> Status {
    call().err().unwrap_or(Status::Ok)
}

pub(crate) fn required<T>(pointer: *mut T) -> Result {
    if pointer.is_null() { Err(Status::NullArgument) } else { Ok(()) }
}

/// # Safety
///
/// `place` must be null or writable.
pub(crate) unsafe fn put<T>(place: *mut T, value: T) {
    if !place.is_null() {
        // SAFETY: it is not null, so it is writable.
        unsafe { place.write(value) }
    }
}

/// # Safety
///
/// `cache` must be null or come from `cuttle_init`, and no other thread may be using it.
pub(crate) unsafe fn with_entries(
    cache: *mut Cache,
    call: impl FnOnce(&mut dyn AnyCache, &Hooks) -> Result,
) -> Status {
    status(|| {
        // SAFETY: the reference is shared, so a callback may make another.
        let cache = unsafe { cache.as_ref() }.ok_or(Status::NullArgument)?;
        call(*cache.entries()?, &cache.hooks)
    })
}

/// # Safety
///
/// As for [`with_entries`] and [`Key::new`].
pub(crate) unsafe fn with_key(
    cache: *mut Cache,
    start: *const c_void,
    len: usize,
    call: impl FnOnce(&mut dyn AnyCache, Key, &Hooks) -> Result,
) -> Status {
    // SAFETY: the caller answers for both calls.
    unsafe {
        with_entries(cache, |entries, hooks| {
            call(entries, Key::new(start, len, |bytes| hooks.hash(bytes))?, hooks)
        })
    }
}
