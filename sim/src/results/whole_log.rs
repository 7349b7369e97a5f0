//! What a model of a server finds over the whole log.

use serde::{Deserialize, Serialize};

use super::Counts;

/// Every client request but tunnels, with the bytes as logged: what an operator's tools count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WholeLog {
    /// Requests, bytes and hits, after the warm-up.
    #[serde(flatten)]
    pub counts: Counts,
    /// The hits that Squid tags as `TCP_MEM_HIT`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub memory_hits: Option<u64>,
}

/// Why a request was a miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// No one had asked for the object before, as far as is known.
    FirstRequest,
    /// Its copy had to leave for lack of room.
    Evicted,
    /// It is above a limit on size.
    TooLarge,
    /// Its method, status or headers, or a rule, keep it from being stored or used again.
    CannotBeStored,
    /// It had changed at the origin.
    Changed,
    /// The client forbade a cached reply.
    Reloaded,
    /// Only other variants had been fetched, or its own was out of reach.
    Variant,
    /// Its copy had expired, and the server does not revalidate.
    Expired,
    /// The miss before left no copy: it was partial or still under way, or was turned away.
    NotAdmitted,
    /// nginx removed its copy, which no one had asked for within `inactive`.
    Idle,
    /// nginx removed its copy because `keys_zone` was full.
    KeysFull,
    /// A purge or a ban removed its copy, or the cache was emptied.
    Purged,
}

impl Cause {
    /// Every cause, so that `ALL[cause as usize]` is `cause`.
    pub const ALL: &[Self] = &[
        Self::FirstRequest,
        Self::Evicted,
        Self::TooLarge,
        Self::CannotBeStored,
        Self::Changed,
        Self::Reloaded,
        Self::Variant,
        Self::Expired,
        Self::NotAdmitted,
        Self::Idle,
        Self::KeysFull,
        Self::Purged,
    ];

    /// Its name in tables.
    pub const fn name(self) -> &'static str {
        match self {
            Self::FirstRequest => "first request",
            Self::Evicted => "evicted",
            Self::TooLarge => "too large",
            Self::CannotBeStored => "cannot be stored",
            Self::Changed => "changed",
            Self::Reloaded => "reloaded",
            Self::Variant => "variant",
            Self::Expired => "expired",
            Self::NotAdmitted => "not admitted",
            Self::Idle => "inactive",
            Self::KeysFull => "keys_zone full",
            Self::Purged => "purged",
        }
    }
}

/// The misses of the whole log that have one cause.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Misses {
    /// The cause.
    pub cause: Cause,
    /// How many.
    pub requests: u64,
    /// The sum of their logged sizes.
    pub bytes: u64,
    /// The hosts with most of these requests or bytes, if they were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hosts: Vec<Place>,
    /// The same by host and first directory.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub prefixes: Vec<Place>,
}

/// A host's or a path prefix's part of some misses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// Its number in the trace, from 0 in order of first request.
    pub number: u32,
    /// Its name with control characters escaped, if the trace has URLs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its misses.
    pub requests: u64,
    /// The sum of their logged sizes.
    pub bytes: u64,
}
