//! What a model of a server finds of the cache's state: at the log's start, and when it was emptied.

use serde::{Deserialize, Serialize};

use crate::numbers::duration;

/// Two runs of one server under the same requests differ by about this much.
pub(crate) const SERVER_NOISE: f64 = 0.0025;
/// The share of a gain that the model's own rules may be off by.
pub(crate) const MODEL_SHARE: f64 = 0.1;
/// A range of hit ratios that is wider than this says nothing.
pub(crate) const WIDEST_RANGE: f64 = 0.3;

/// The reason for a ratio's being unknown, where a log of so many `seconds` would do.
pub(crate) fn too_short_to_tell(seconds: u64) -> String {
    let length = duration(seconds.saturating_mul(1000));
    format!("the log is too short to tell, and one of about {length} would do")
}

/// A cache that was already running when its log began.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WarmStart {
    /// The share of the objects' first requests that found a copy.
    pub found_share: f64,
    /// The size in bytes up to which the log shows what a cache would hold. Beyond it, the ratios
    /// are extrapolated.
    pub measured_up_to: u64,
    /// About how long it had been running, if that was too short to fill it. Every row then starts
    /// at that time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub running_seconds: Option<u64>,
}

impl WarmStart {
    /// The largest size that is tried unasked.
    pub(crate) fn reach(&self) -> u64 {
        if self.running_seconds.is_some() { 0 } else { self.measured_up_to.saturating_mul(4) }
    }
}

/// A moment at which the cache lost all its copies, as in a restart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Emptying {
    /// How many of the log's client requests came before it.
    pub request: u64,
    /// In milliseconds since the Unix epoch.
    pub time_ms: i64,
}

/// The least and the most to expect of a ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// The least.
    pub low: f64,
    /// The most.
    pub high: f64,
}

/// How far a row's ratios may be off, since the log does not show what came before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Doubt {
    /// Of the hit ratio.
    pub hit_ratio: Interval,
    /// Of the byte hit ratio.
    pub byte_hit_ratio: Interval,
    /// If the log is too short to tell this row's ratios, about how many seconds of log would.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needs_log_seconds: Option<u64>,
}
