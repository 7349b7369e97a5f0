//! What a cache files a reply under. All keys are dense numbers, so that a model needs no hashing.

use crate::{Error, Result};

/// A URL's number in the catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UrlId(pub u32);

/// What a site makes of a URL. It has the number of the first URL that it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PrimaryKey(pub u32);

/// A place for one copy in a cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntryId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct CacheKey {
    pub primary: PrimaryKey,
    /// The entry for this status and variant of the primary key.
    pub variant: EntryId,
    /// If replies vary, an entry that all variants share, for the server's note of the Vary header.
    pub vary_marker: Option<EntryId>,
    /// An entry for a reply of headers only, if one is ever asked for.
    pub head: Option<EntryId>,
}

impl PrimaryKey {
    /// The entry of its first variant.
    pub fn entry(self) -> EntryId {
        EntryId(self.0)
    }
}

impl EntryId {
    /// Stands for `None` in tables, where an `Option` would take twice the space.
    pub const NONE: Self = Self(u32::MAX);

    pub fn get(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The first of `count` new entries after the `taken` ones. [`NONE`](Self::NONE) for 0.
    pub fn allocate(taken: &mut usize, count: u32) -> Result<Self> {
        *taken += count as usize;
        let full = || Error::Unsuitable("the log has more variants than a model holds".into());
        let end = u32::try_from(*taken).ok().filter(|&end| end != u32::MAX).ok_or_else(full)?;
        Ok(if count == 0 { Self::NONE } else { Self(end - count) })
    }
}
