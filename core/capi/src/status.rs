//! How a call ended.

use core::ffi::{CStr, c_int};

use cuttle_core::Refusal;
use cuttle_core::cache::{PinError, ResizeError};
use cuttle_core::catalog::SpecError;

/// How a call ended. Unless it is CUTTLE_STATUS_OK, nothing was stored or released.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Status {
    /// Success.
    Ok = 0,
    /// The key is not in the cache; or there is nothing to evict.
    Absent = 1,
    /// The object is above the capacity or the largest object size.
    TooLarge = 2,
    /// The policy turned the object away, by its size or history.
    Declined = 3,
    /// The entry is pinned, or pinned entries leave no room.
    Pinned = 4,
    /// The entry has no pin to take away.
    NotPinned = 5,
    /// The entry has 65,535 pins already.
    TooManyPins = 6,
    /// The key has 4 GiB or more.
    KeyTooLong = 7,
    /// The call came from one of this cache's callbacks.
    Busy = 8,
    /// A pointer that is needed is NULL.
    NullArgument = 9,
    /// The memory is smaller than cuttle_memory_needed says.
    TooLittleMemory = 10,
    /// `struct_size` is not set, or a field is set that this version does not know.
    BadStructSize = 11,
    /// `slots` is 0, above 2^31, more than the address space holds, or fewer than before.
    BadSlots = 12,
    /// The watermarks are out of order or above 100 percent.
    BadWatermarks = 13,
    /// Neither `hash_key` nor `hash` is set.
    NoHash = 14,
    /// No online policy has this name.
    UnknownPolicy = 15,
    /// A parameter is not one of the policy's, is given twice, or is not `key=value`.
    UnknownParameter = 16,
    /// A parameter has a value that it does not take.
    BadValue = 17,
}

pub(crate) type Result<T = ()> = core::result::Result<T, Status>;

/// In the order of the statuses' numbers.
const TEXTS: [&CStr; Status::BadValue as usize + 1] = [
    c"success",
    c"no such entry",
    c"the object is larger than the cache allows",
    c"the policy turned the object away",
    c"the entry is pinned, or pinned entries leave no room",
    c"the entry is not pinned",
    c"the entry has too many pins",
    c"the key has 4 GiB or more",
    c"a callback called into its own cache",
    c"a pointer that is needed is NULL",
    c"the memory is smaller than cuttle_memory_needed says",
    c"struct_size is not set, or a field is set that this version does not know",
    c"slots is 0, too large, or fewer than before",
    c"the watermarks are out of order or above 100 percent",
    c"neither hash_key nor hash is set",
    c"no online policy has this name",
    c"a policy parameter is unknown, given twice, or not key=value",
    c"a policy parameter has a value that it does not take",
];

pub(crate) fn text_of(status: c_int) -> &'static CStr {
    usize::try_from(status).ok().and_then(|at| TEXTS.get(at).copied()).unwrap_or(c"unknown status")
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::TooLarge => Self::TooLarge,
            Refusal::Pinned => Self::Pinned,
            _ => Self::Declined,
        }
    }
}

impl From<PinError> for Status {
    fn from(error: PinError) -> Self {
        match error {
            PinError::NotPinned => Self::NotPinned,
            PinError::TooMany => Self::TooManyPins,
            _ => Self::Absent,
        }
    }
}

impl From<ResizeError> for Status {
    fn from(error: ResizeError) -> Self {
        if let ResizeError::Refused(refusal) = error { refusal.into() } else { Self::Absent }
    }
}

impl From<SpecError<'_>> for Status {
    fn from(error: SpecError<'_>) -> Self {
        match error {
            SpecError::UnknownPolicy { .. } => Self::UnknownPolicy,
            SpecError::BadValue { .. } => Self::BadValue,
            _ => Self::UnknownParameter,
        }
    }
}
