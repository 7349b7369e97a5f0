//! What the tags of a server's log can show, and how.

use std::ops::RangeInclusive;

#[derive(Clone, Debug, Default)]
pub(crate) struct LogSemantics {
    /// The logged sizes that it stores, if not all. A miss on another says nothing about its object.
    pub sizes: Option<RangeInclusive<u64>>,
    /// The same of each URL that its rules keep out. Empty if there is none.
    pub is_kept_out: Vec<bool>,
    /// For each URL, whether an expired copy is revalidated if it can be, and logged as a plain
    /// miss if it cannot. Empty if none is.
    pub revalidates: Vec<bool>,
    /// How many misses in a row it takes to store an object, if more than one.
    pub min_uses: u8,
    /// About how much of a logged size is headers.
    pub header_bytes: u64,
    /// Whether a miss that sends a 304, a range or only headers still stores the object.
    pub stores_on_partial: bool,
    /// Whether a request for an expired object is logged as a plain miss.
    pub expiry_is_silent: bool,
    /// Its space in bytes, if the operator gave that and expiry is silent.
    pub stated_capacity: Option<u64>,
    /// How many seconds longer than its TTL a copy is served.
    pub extra_ttl_s: u32,
    /// Whether a client's reload is served like any other request.
    pub ignores_reloads: bool,
    /// Whether a request such as POST may remove a copy, of which the model knows nothing.
    pub may_purge: bool,
    /// After so many seconds without a request, a copy may be gone though there is room.
    pub idle_limit_s: Option<u32>,
    /// The shortest TTL that the configuration gives replies without one, as the log would show it.
    pub default_ttl_s: Option<u32>,
    /// A copy takes whole blocks of this size, if above 1.
    pub block_size: u64,
    /// Whether a download that broke off is logged like a whole one, but for its size.
    pub aborts_are_unmarked: bool,
}

impl LogSemantics {
    #[inline(always)]
    pub fn stores_size(&self, size: u64) -> bool {
        self.sizes.as_ref().is_none_or(|sizes| sizes.contains(&size))
    }
}
