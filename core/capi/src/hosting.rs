//! The functions of `cuttle.h` for a host that owns the space, and knows no number of entries.

use core::ffi::{CStr, c_char, c_void};
use core::fmt::{self, Write};
use core::mem::MaybeUninit;
use core::slice::from_raw_parts_mut;

use cuttle_core::catalog::{PROXY_POLICY, Spec};

use crate::arena::Arena;
use crate::cache::Cache;
use crate::config::usable_slots;
use crate::pointers::{put, required, status, with_entries};
use crate::status::Status;

/// Has the policy divide and weigh as if the capacity were `bytes`. The limits stay.
///
/// A host that owns the space sets `capacity` to UINT64_MAX, says here how much it means to keep,
/// and calls cuttle_evict when it wants room. It may change `bytes` at any time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_plan_for(cache: *mut Cache, bytes: u64) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_entries(cache, |entries, _| {
            entries.plan_for(bytes);
            Ok(())
        })
    }
}

/// Succeeds if a new key would displace no entry or ghost from its slot, and else is ABSENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_find_vacant_slot(cache: *mut Cache) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_entries(cache, |entries, _| {
            entries.has_vacant_slot().then_some(()).ok_or(Status::Absent)
        })
    }
}

/// Sets `*bytes` to the memory that cuttle_grow needs for `slots`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_memory_to_grow(
    cache: *mut Cache,
    slots: u32,
    bytes: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        with_entries(cache, |entries, _| {
            required(bytes)?;
            put(bytes, entries.room_for(usable_slots(slots)?)?);
            Ok(())
        })
    }
}

/// Moves the entries into `slots` slots in new `memory`, in one pass. The policy's choices stay.
///
/// After success, the memory of the cuttle_grow before this one may be freed. That of cuttle_init
/// stays in use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_grow(
    cache: *mut Cache,
    slots: u32,
    memory: *mut c_void,
    bytes: usize,
) -> Status {
    // SAFETY: the header's contract. The caller gives the bytes up until it grows the cache again.
    unsafe {
        with_entries(cache, |entries, _| {
            required(memory)?;
            let slots = usable_slots(slots)?;
            let needed = entries.room_for(slots)?;
            if bytes < needed {
                return Err(Status::TooLittleMemory);
            }
            entries.grow(slots, Arena(from_raw_parts_mut(memory.cast(), needed)))
        })
    }
}

/// The policy for a proxy that is told no other. The text is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn cuttle_proxy_policy() -> *const c_char {
    PROXY_POLICY.as_ptr()
}

/// Checks a `policy`, and writes it with all its parameters to `text`, or else what is wrong.
///
/// The text is cut to fit `size` bytes, with its NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuttle_explain_policy(
    policy: *const c_char,
    text: *mut c_char,
    size: usize,
) -> Status {
    status(|| {
        required(policy.cast_mut()).and(required(text))?;
        // SAFETY: the header's contract.
        let (policy, room) =
            unsafe { (CStr::from_ptr(policy), from_raw_parts_mut(text.cast(), size)) };
        let mut text = CutText(room);
        let Ok(policy) = policy.to_str() else {
            text.show("the policy is not UTF-8");
            return Err(Status::UnknownPolicy);
        };
        let spec = Spec::parse(policy).inspect_err(|error| text.show(error))?;
        text.show(spec);
        Ok(())
    })
}

/// The room that is left for a C string.
struct CutText<'a>(&'a mut [MaybeUninit<u8>]);

impl CutText<'_> {
    fn show(&mut self, what: impl fmt::Display) {
        // The only error is that the room has run out.
        let _ = write!(self, "{what}");
    }
}

impl Write for CutText<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let len = text.floor_char_boundary(self.0.len().checked_sub(1).ok_or(fmt::Error)?);
        let (taken, rest) = core::mem::take(&mut self.0).split_at_mut(len);
        taken.write_copy_of_slice(&text.as_bytes()[..len]);
        rest[0].write(0);
        self.0 = rest;
        if len < text.len() { Err(fmt::Error) } else { Ok(()) }
    }
}
