//! Which URLs share a primary key.

use std::collections::HashMap;
use std::hash::Hash;

use super::{PrimaryKey, UrlId};

/// The primary key of each URL of a trace. By default each has its own.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct KeyRule(Vec<PrimaryKey>);

impl KeyRule {
    /// From the text or hash of each URL's key, in order. A URL without one shares nothing.
    pub fn new<K: Hash + Eq>(keys: impl Iterator<Item = Option<K>>) -> Self {
        let mut firsts = HashMap::new();
        let first = |(url, key): (u32, Option<K>)| {
            PrimaryKey(key.map_or(url, |key| *firsts.entry(key).or_insert(url)))
        };
        let primaries: Vec<_> = (0..).zip(keys).map(first).collect();
        let merges = (0..).zip(&primaries).any(|(url, primary)| primary.0 != url);
        if merges { Self(primaries) } else { Self::default() }
    }

    #[inline(always)]
    pub fn primary(&self, url: UrlId) -> PrimaryKey {
        self.0.get(url.0 as usize).copied().unwrap_or(PrimaryKey(url.0))
    }

    /// The URLs that have another primary key under `other`.
    pub fn differences(&self, other: &Self) -> impl Iterator<Item = UrlId> {
        let urls = (0..self.0.len().max(other.0.len()) as u32).map(UrlId);
        urls.filter(|&url| self.primary(url) != other.primary(url))
    }
}
