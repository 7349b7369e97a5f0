//! Two hashers with `const` constructors: one for strangers' keys, one for plain numbers.

use core::fmt;
use core::hash::{BuildHasher, Hasher};

use siphasher::sip::SipHasher13;

use crate::random::GOLDEN_RATIO;

/// SipHash-1-3 under a secret key, so that no one can choose URLs that collide.
#[derive(Clone)]
pub struct KeyedHasher([u8; 16]);

impl KeyedHasher {
    /// A hasher with `key`, which should be random and stay secret.
    pub const fn new(key: [u8; 16]) -> Self {
        Self(key)
    }
}

impl BuildHasher for KeyedHasher {
    type Hasher = SipHasher13;

    #[inline]
    fn build_hasher(&self) -> SipHasher13 {
        SipHasher13::new_with_key(&self.0)
    }
}

impl fmt::Debug for KeyedHasher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyedHasher").finish_non_exhaustive()
    }
}

/// Hashes a number to itself, for keys that no stranger chooses, or that are hashes already.
///
/// With object ids as keys, a cache gives its policy the same hashes as the simulator does.
/// Other keys work too, a byte or a field at a time.
#[derive(Clone, Debug, Default)]
pub struct IdentityHasher(u64);

impl IdentityHasher {
    /// The hasher.
    pub const fn new() -> Self {
        Self(0)
    }
}

impl BuildHasher for IdentityHasher {
    type Hasher = Self;

    #[inline]
    fn build_hasher(&self) -> Self {
        Self::new()
    }
}

impl Hasher for IdentityHasher {
    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u16(&mut self, number: u16) {
        self.write_u64(number.into());
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    #[inline]
    fn write_u64(&mut self, number: u64) {
        self.0 = self.0.wrapping_mul(GOLDEN_RATIO).wrapping_add(number);
    }

    #[inline]
    fn write_usize(&mut self, number: usize) {
        self.write_u64(number as u64);
    }
}
