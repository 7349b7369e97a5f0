//! What a keyed cache hands back.

use core::fmt;

use crate::Refusal;

/// An entry that has left the cache.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evicted<K, V> {
    /// Its key.
    pub key: K,
    /// Its value.
    pub value: V,
    /// The size that it was stored with.
    pub size: u64,
}

/// An insert that changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refused<K, V> {
    /// The key that was offered.
    pub key: K,
    /// The value that was offered.
    pub value: V,
    /// Why it was not stored.
    pub reason: Refusal,
}

impl<K, V> fmt::Display for Refused<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reason.fmt(f)
    }
}

impl<K: fmt::Debug, V: fmt::Debug> core::error::Error for Refused<K, V> {}

/// Why a pin or unpin did nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinError {
    /// The key is not in the cache.
    Absent,
    /// The entry has no pin to take away.
    NotPinned,
    /// The entry has 65,535 pins already.
    TooMany,
}

impl fmt::Display for PinError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Absent => "the key is not in the cache",
            Self::NotPinned => "the entry is not pinned",
            Self::TooMany => "the entry has too many pins",
        })
    }
}

impl core::error::Error for PinError {}

/// Why an entry kept its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResizeError {
    /// The key is not in the cache.
    Absent,
    /// The cache cannot take the new size.
    Refused(Refusal),
}

impl fmt::Display for ResizeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => PinError::Absent.fmt(f),
            Self::Refused(reason) => reason.fmt(f),
        }
    }
}

impl core::error::Error for ResizeError {}

/// A held entry, as [`Cache::iter`](super::Cache::iter) shows it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Held<'a, K, V> {
    /// Its key.
    pub key: &'a K,
    /// Its value.
    pub value: &'a V,
    /// The size that it was stored with.
    pub size: u64,
    /// How many pins it has.
    pub pins: u16,
}
