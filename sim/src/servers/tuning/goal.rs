//! What advice is asked for.

use serde::Serialize;

/// What the advice should make the most of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Goal {
    /// The share of requests served from the cache
    #[default]
    Hits,
    /// The share of bytes served from the cache
    Bytes,
    /// The share of fetch time saved; needs a log with elapsed times
    Latency,
}

/// The most space that may be advised, in bytes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Room {
    /// For all `cache_dir`s, nginx's zones or Varnish's storage. By default, as much disk as pays.
    pub disk: Option<u64>,
    /// For `cache_mem`, nginx's `keys_zone`s or Varnish's storage. By default they grow at most
    /// fourfold, or to what the keys need.
    pub memory: Option<u64>,
}
