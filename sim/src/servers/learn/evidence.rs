//! What the log has shown of one key.

use super::survival::{Prospect, Survival, Uses};

/// So many of a key's misses wait to be weighed until the whole log has shown what they mean.
const DEFERRED_MISSES: usize = 6;

/// Even the youngest copy is now and then not there, as when a full disk has turned it away. So no
/// one miss proves anything.
const MOST_ODDS_OF_COPY: f32 = 0.99;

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
        /// Its hits since the last miss show that it was not only passing through memory.
        const SETTLED = 1 << 4;
        /// It has missed while a copy was probably there, so there may be several by now.
        const CROWDED = 1 << 5;
        const HAS_HEAD = 1 << 6;
        /// Logged headers or store.log say so.
        const FORBIDDEN = 1 << 7;
        const PERMITTED = 1 << 8;
        const BARE = 1 << 9;
        const VARIES = 1 << 10;
        const UNIFORM = 1 << 11;
        const NEVER_ON_DISK = 1 << 12;
        /// It was first found by a request that might as well have missed.
        const FIRST_FOUND = 1 << 13;
        /// Its last fetch probably took the place of a copy.
        const REPLACED = 1 << 14;
        const REVALIDATED = 1 << 15;
    }
}

/// The share of such requests that the odds in [`Runs`] take to have another spelling.
pub(super) const NOMINAL_HAZARD: f32 = 0.3;

/// The requests that came while the cache had fetched the key only once, since it last had none.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(super) struct Runs {
    /// How many of them would find a copy if the object had no variants, and how many did.
    pub expected: f32,
    pub found: u16,
    /// How much likelier their outcomes are with variants than without.
    pub ratio: f32,
}

impl Runs {
    #[inline(always)]
    pub fn add(&mut self, odds: f32, is_found: bool) {
        // No one key may outweigh the rest.
        if self.found < 40 {
            let kept = 1.0 - NOMINAL_HAZARD;
            let ratio = if is_found { kept } else { (1.0 - odds * kept) / (1.0 - odds).max(0.05) };
            self.ratio = (self.ratio * ratio).min(1e12);
            (self.expected, self.found) = (self.expected + odds, self.found + u16::from(is_found));
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub url: u32,
    pub first_size: f32,
    pub signs: Signs,
    /// Its misses before the first find: the first few, and the odds of the rest.
    miss_odds: f32,
    deferred: [Prospect; DEFERRED_MISSES],
    deferred_len: u8,
    /// How often it was found modified.
    pub modified: u8,
    /// How often it expired unchanged, and was fetched whole by a server that revalidates.
    pub refetched: u8,
    /// Its lifetime lies from the one to the other.
    pub least_lifetime_s: u32,
    pub most_lifetime_s: u32,
    /// The requests that were sure of a copy, and those of them that missed.
    pub sure: u16,
    pub surprises: u16,
    pub runs: Runs,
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
            deferred: Default::default(),
            deferred_len: 0,
            modified: 0,
            refetched: 0,
            least_lifetime_s: 0,
            most_lifetime_s: u32::MAX,
            sure: 0,
            surprises: 0,
            runs: Runs { expected: 0.0, found: 0, ratio: 1.0 },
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
    #[inline(always)]
    pub fn uses(&self) -> Uses {
        match self.hits {
            0 if self.signs.contains(Signs::REPLACED) => Uses::Replaced,
            0 => Uses::Fetched,
            _ if self.signs.contains(Signs::SETTLED) => Uses::Settled,
            _ => Uses::Found,
        }
    }

    /// Notes a request that could have found a copy. It tests the cache if the object is known to
    /// be stored, and else the object.
    #[inline(always)]
    pub fn note_trial(&mut self, prospect: Prospect, is_found: bool, survival: &mut Survival) {
        if self.signs.contains(Signs::STORED) {
            if !self.signs.contains(Signs::CROWDED) {
                self.runs.add(survival.odds(prospect.without_variants()), is_found);
            }
            survival.record(prospect, is_found);
        } else if is_found {
            self.signs |= Signs::FIRST_FOUND;
        } else {
            self.note_miss(prospect, survival);
        }
    }

    #[inline(always)]
    fn note_miss(&mut self, prospect: Prospect, survival: &Survival) {
        match self.deferred.get_mut(usize::from(self.deferred_len)) {
            Some(place) => (*place, self.deferred_len) = (prospect, self.deferred_len + 1),
            None => self.miss_odds *= 1.0 - MOST_ODDS_OF_COPY * survival.odds(prospect),
        }
    }

    /// The odds of all its misses, if a copy that is there serves this share of the requests.
    pub fn odds_of_misses(&self, survival: &Survival, served_share: f32) -> f32 {
        self.miss_odds * self.odds_of_first_misses(survival, served_share)
    }

    pub fn odds_of_first_misses(&self, survival: &Survival, served_share: f32) -> f32 {
        let served_share = MOST_ODDS_OF_COPY * served_share;
        let deferred = self.deferred[..self.deferred_len.into()].iter();
        let odds = deferred.map(|miss| 1.0 - served_share * survival.odds(miss.without_variants()));
        odds.product::<f32>().max(f32::MIN_POSITIVE)
    }

    /// Takes in what another variant shows of the headers that they share.
    pub fn pool(&mut self, other: &Self) {
        self.signs |= other.signs - Signs::FIRST_FOUND;
        self.modified = self.modified.saturating_add(other.modified);
        self.refetched = self.refetched.saturating_add(other.refetched);
        self.least_lifetime_s = self.least_lifetime_s.max(other.least_lifetime_s);
        self.most_lifetime_s = self.most_lifetime_s.min(other.most_lifetime_s);
    }
}
