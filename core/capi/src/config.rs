//! The caller's settings, and reading them whichever version of the header they come from.

use core::ffi::{CStr, c_char, c_void};
use core::hash::{BuildHasher, Hasher};

use cuttle_core::cache::KeyedHasher;
use cuttle_core::catalog::Spec;
use cuttle_core::{Limits, Watermarks};

use crate::status::{Result, Status};

/// Why a value comes back.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Reason {
    /// The policy chose it as a victim.
    Evicted = 0,
    /// Its key was inserted again.
    Replaced = 1,
    /// By cuttle_remove, cuttle_discard or cuttle_clear.
    Removed = 2,
}

/// Takes a value back. It may free the value and its key.
pub type ReleaseFn = Option<extern "C" fn(context: *mut c_void, value: *mut c_void, why: Reason)>;

/// Hashes a key.
pub type HashFn =
    Option<extern "C" fn(context: *mut c_void, key: *const c_void, key_len: usize) -> u64>;

/// The settings of a cache. Start from all zeros, which leaves each optional field off.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Config {
    /// Set this to `sizeof(cuttle_config)`.
    pub struct_size: usize,
    /// An online policy as `sim` names it, such as "gdsf" or "rasm:threshold=32KiB:keys=int".
    /// Admission filters are not taken. The text need not outlive the call.
    pub policy: *const c_char,
    /// The most that the entries' sizes add up to.
    pub capacity: u64,
    /// Optional: objects above this size are refused.
    pub max_object_size: u64,
    /// The most entries. Policies with ghosts keep them in the slots that are left over.
    pub slots: u32,
    /// Optional, in hundredths of a percent of the capacity: what use is brought down to.
    pub low_watermark: u16,
    /// Optional, in the same unit: above it, the next insert evicts down to the low mark.
    pub high_watermark: u16,
    /// Random and secret bytes for SipHash-1-3, so that no stranger can make keys collide.
    pub hash_key: [u8; 16],
    /// Optional: a hash function of your own, in place of `hash_key`.
    pub hash: HashFn,
    /// Optional: is given each value that leaves the cache.
    pub release: ReleaseFn,
    /// Is passed to `hash` and `release`.
    pub context: *mut c_void,
}

/// The settings that building a cache needs, checked.
pub(crate) struct Settings {
    pub(crate) policy: Spec,
    pub(crate) slots: usize,
    pub(crate) limits: Limits,
    pub(crate) hooks: Hooks,
}

/// The settings that a cache keeps.
pub(crate) struct Hooks {
    hasher: KeyedHasher,
    hash: HashFn,
    release: ReleaseFn,
    context: *mut c_void,
}

impl Hooks {
    pub(crate) fn hash(&self, key: &[u8]) -> u64 {
        if let Some(hash) = self.hash {
            return hash(self.context, key.as_ptr().cast(), key.len());
        }
        let mut hasher = self.hasher.build_hasher();
        hasher.write(key);
        hasher.finish()
    }

    pub(crate) fn release(&self, value: *mut c_void, why: Reason) {
        if let Some(release) = self.release {
            release(self.context, value, why);
        }
    }
}

impl Settings {
    /// # Safety
    ///
    /// Unless it is null, `config` must point to as many bytes as its `struct_size` says, and its
    /// `policy` must be null or a C string.
    pub(crate) unsafe fn read(config: *const Config) -> Result<Self> {
        // SAFETY: every version of the struct starts with its size.
        let size = *unsafe { config.cast::<usize>().as_ref() }.ok_or(Status::NullArgument)?;
        let extra = size.checked_sub(size_of::<Config>()).ok_or(Status::BadStructSize)?;
        // SAFETY: the caller's struct is this one, followed by `extra` bytes of newer fields.
        let (config, newer) =
            unsafe { (*config, core::slice::from_raw_parts(config.add(1).cast::<u8>(), extra)) };
        if newer.iter().any(|&byte| byte != 0) {
            return Err(Status::BadStructSize);
        }
        if config.policy.is_null() {
            return Err(Status::NullArgument);
        }
        // SAFETY: it is a C string, by the contract above.
        let policy = unsafe { CStr::from_ptr(config.policy) };
        Ok(Self {
            policy: Spec::parse(policy.to_str().map_err(|_| Status::UnknownPolicy)?)?,
            slots: usable_slots(config.slots)?,
            limits: config.limits()?,
            hooks: config.hooks()?,
        })
    }
}

pub(crate) fn usable_slots(slots: u32) -> Result<usize> {
    (1..=1 << 31).contains(&slots).then_some(slots as usize).ok_or(Status::BadSlots)
}

impl Config {
    fn limits(&self) -> Result<Limits> {
        let mut limits = Limits::new(self.capacity);
        if self.max_object_size > 0 {
            limits = limits.with_max_object_size(self.max_object_size);
        }
        if self.low_watermark > 0 || self.high_watermark > 0 {
            let marks = Watermarks::basis_points(self.low_watermark, self.high_watermark);
            limits = limits.with_watermarks(marks.ok_or(Status::BadWatermarks)?);
        }
        Ok(limits)
    }

    fn hooks(&self) -> Result<Hooks> {
        let &Self { hash_key, hash, release, context, .. } = self;
        if hash.is_none() && hash_key == [0; 16] {
            return Err(Status::NoHash);
        }
        Ok(Hooks { hasher: KeyedHasher::new(hash_key), hash, release, context })
    }
}
