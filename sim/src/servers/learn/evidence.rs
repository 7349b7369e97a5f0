//! What the log has shown of one key.

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub(super) struct Signs: u16 {
        /// A line was a hit on it, or found it expired but usable.
        const USABLE = 1;
        /// The cache or its store.log had a copy.
        const STORED = 1 << 1;
        /// Its last line left a copy, if it can be stored.
        const OFFERED = 1 << 2;
        /// The second of its last fetch is known.
        const DATED = 1 << 3;
        /// It has been fetched more than once.
        const REFETCHED = 1 << 4;
        /// Its first run of hits ended in a miss that eviction cannot explain.
        const RUN_BROKEN = 1 << 5;
        const HAS_HEAD = 1 << 6;
        /// Logged headers or store.log say so.
        const FORBIDDEN = 1 << 7;
        const PERMITTED = 1 << 8;
        const BARE = 1 << 9;
        const VARIES = 1 << 10;
        const UNIFORM = 1 << 11;
        const NEVER_ON_DISK = 1 << 12;
    }
}

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub url: u32,
    pub first_size: f32,
    pub signs: Signs,
    /// The odds of its misses before the first find, if it can be stored.
    pub miss_odds: f32,
    /// How often it was found modified.
    pub modified: u8,
    /// Its lifetime lies from the one to the other.
    pub least_lifetime_s: u32,
    pub most_lifetime_s: u32,
    /// The requests that were sure of a copy, and those of them that missed.
    pub sure: u16,
    pub surprises: u16,
    /// The hits in its first run that were sure of a copy.
    pub first_run: u8,
    /// In a URL's first key: how often its replies went from one size to another, and the last.
    pub switches: u8,
    pub last_sibling: u8,
    /// How long its last miss took, or 0.
    pub fetch_ms: u16,
    /// The hits or else the misses in a row.
    pub hits: u8,
    pub misses: u8,
    pub used_at_block: u32,
    pub fetched_s: u32,
    pub fetched_ms: u32,
}

impl Default for Evidence {
    fn default() -> Self {
        Self {
            url: 0,
            first_size: 0.0,
            signs: Signs::empty(),
            miss_odds: 1.0,
            modified: 0,
            least_lifetime_s: 0,
            most_lifetime_s: u32::MAX,
            sure: 0,
            surprises: 0,
            first_run: 0,
            switches: 0,
            last_sibling: 0,
            fetch_ms: 0,
            hits: 0,
            misses: 0,
            used_at_block: 0,
            fetched_s: 0,
            fetched_ms: 0,
        }
    }
}

impl Evidence {
    /// Takes in what another variant shows of the headers that they share.
    pub fn pool(&mut self, other: &Self) {
        let own = Signs::RUN_BROKEN;
        self.signs |= other.signs - own;
        self.miss_odds *= other.miss_odds;
        self.modified = self.modified.saturating_add(other.modified);
        self.least_lifetime_s = self.least_lifetime_s.max(other.least_lifetime_s);
        self.most_lifetime_s = self.most_lifetime_s.min(other.most_lifetime_s);
    }
}
