//! A hasher that strangers cannot steer.

use core::fmt;
use core::hash::BuildHasher;

use siphasher::sip::SipHasher13;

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
