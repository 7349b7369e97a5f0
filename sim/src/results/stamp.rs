//! Which part of a sweep a result is.

use std::fmt::{self, Debug};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Error, Result};

/// One of N fixed shares of a sweep's rows: `I/N`.
///
/// Shards count from 1 to N or from 0 to N - 1, as the scheduler has it; 0 and N are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

/// What a shard's output says of itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    #[serde(flatten)]
    pub(crate) shard: Shard,
    /// The rows of the whole sweep.
    pub(crate) rows: usize,
    /// A hash of the traces and settings.
    pub(crate) sweep: String,
}

impl Shard {
    /// Whether the row at `position` of the whole sweep is this shard's.
    pub fn has(self, position: usize) -> bool {
        (position + 1) % self.count as usize == (self.index % self.count) as usize
    }

    /// The stamp for this shard of a sweep of `rows` rows. Only shards whose `settings` print
    /// the same can be merged.
    pub fn stamp(self, rows: usize, settings: &impl Debug) -> Stamp {
        self.stamp_text(rows, &format!("{settings:?}"))
    }

    /// The same for settings that serialise the same.
    pub(crate) fn stamp_with(self, rows: usize, settings: &impl Serialize) -> Result<Stamp> {
        let json = serde_json::to_string(settings).map_err(|why| Error::Shards(why.to_string()))?;
        Ok(self.stamp_text(rows, &json))
    }

    fn stamp_text(self, rows: usize, settings: &str) -> Stamp {
        let sweep = xxh3_64(format!("{} {settings}", env!("CARGO_PKG_VERSION")).as_bytes());
        Stamp { shard: self, rows, sweep: format!("{sweep:016x}") }
    }

    pub(crate) fn is_valid(self) -> bool {
        self.count > 0 && self.index <= self.count
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.split_once('/')
            .and_then(|(index, count)| {
                Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
            })
            .filter(|shard| shard.is_valid())
            .ok_or_else(|| Error::invalid("a shard is I/N, with I at most N, such as 3/8"))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
