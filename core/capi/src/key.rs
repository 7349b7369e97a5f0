//! A key whose bytes stay in the caller's memory.

use core::ffi::c_void;
use core::hash::{Hash, Hasher};

use crate::status::{Result, Status};

/// It carries its hash, so that other keys in its chain are passed over without being read.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    start: *const c_void,
    len: u32,
    hash: u32,
}

impl Key {
    /// # Safety
    ///
    /// Unless it is null, `start` must point to `len` bytes that stay valid and unchanged for as
    /// long as this key or a copy is compared with another.
    pub(crate) unsafe fn new(
        start: *const c_void,
        len: usize,
        hash: impl FnOnce(&[u8]) -> u64,
    ) -> Result<Self> {
        if start.is_null() && len > 0 {
            return Err(Status::NullArgument);
        }
        let len = len.try_into().map_err(|_| Status::KeyTooLong)?;
        let key = Self { start, len, hash: 0 };
        let wide = hash(key.bytes());
        Ok(Self { hash: (wide ^ wide >> 32) as u32, ..key })
    }

    pub(crate) fn start(&self) -> *const c_void {
        self.start
    }

    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    fn bytes(&self) -> &[u8] {
        if self.start.is_null() {
            return &[];
        }
        // SAFETY: the caller of `new` keeps these bytes alive.
        unsafe { core::slice::from_raw_parts(self.start.cast(), self.len()) }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.bytes() == other.bytes()
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.hash);
    }
}
