//! What the log has shown of one object.

use super::survival::{History, Stratum, Survival};
use crate::servers::key::PrimaryKey;

/// So many of an object's misses wait to be weighed until the whole log has shown what they mean.
const DEFERRED_MISSES: usize = 6;

/// Even the youngest copy is now and then not there, as when a full disk has turned it away. So no
/// one miss proves anything.
const MOST_SURVIVAL: f32 = 0.99;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub(super) struct Observed: u32 {
        /// A line was a hit on it, or found it expired but usable.
        const USABLE = 1;
        /// The cache or its store.log had a copy.
        const STORED = 1 << 1;
        /// Its last line left a copy, if it can be stored.
        const LEFT_COPY = 1 << 2;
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
        const NO_VALIDATOR = 1 << 9;
        const VARIES = 1 << 10;
        const NO_VARY = 1 << 11;
        const NEVER_ON_DISK = 1 << 12;
        /// It was first found by a request that might as well have missed.
        const FIRST_FOUND = 1 << 13;
        /// Its last fetch probably took the place of a copy.
        const REPLACED = 1 << 14;
        const REVALIDATED = 1 << 15;
        /// It had a copy from before the log, which is at least as old as `fetched_s` says.
        const INHERITED = 1 << 16;
    }
}

/// The share of such requests that [`FirstCopy`] takes to ask for another encoding.
pub(super) const NOMINAL_MISS_RATE: f32 = 0.3;

/// The requests that came while the cache had fetched the object only once, since it last had none.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(super) struct FirstCopy {
    /// How many of them would find a copy if the object had no variants, and how many did.
    pub expected: f32,
    pub found: u16,
    /// How much likelier their outcomes are with variants than without.
    pub ratio: f32,
}

impl FirstCopy {
    #[inline(always)]
    pub fn add(&mut self, survives: f32, is_found: bool) {
        // No one object may outweigh the rest.
        if self.found < 40 {
            let kept = 1.0 - NOMINAL_MISS_RATE;
            let ratio =
                if is_found { kept } else { (1.0 - survives * kept) / (1.0 - survives).max(0.05) };
            self.ratio = (self.ratio * ratio).min(1e12);
            (self.expected, self.found) =
                (self.expected + survives, self.found + u16::from(is_found));
        }
    }
}

/// What an object's first request shows, in the log of a warm cache.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstTag {
    Unknown,
    /// Where so many 256ths of the first requests found a copy.
    Missed(u8),
    Modified,
    Usable,
}

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub primary: PrimaryKey,
    pub first_size: f32,
    pub observed: Observed,
    pub first_tag: FirstTag,
    /// Its misses before the first find: the first few, and the likelihood of the rest.
    miss_likelihood: f32,
    deferred: [Stratum; DEFERRED_MISSES],
    deferred_len: u8,
    /// How often it was found modified.
    pub modified: u8,
    /// How often it expired unchanged, and was fetched whole by a server that revalidates.
    pub refetched: u8,
    /// Its TTL lies from the one to the other.
    pub least_ttl_s: u32,
    pub most_ttl_s: u32,
    /// Where expiry is logged as a plain miss, the state of the copy at the one that gave the most.
    pub expired_in: Stratum,
    /// The requests whose copy was too young to have been evicted, and those of them that missed.
    pub young_requests: u16,
    pub young_misses: u16,
    pub first_copy: FirstCopy,
    /// In a primary key's first object: how often its replies changed in size, and the last size.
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
            primary: PrimaryKey(0),
            first_size: 0.0,
            observed: Observed::empty(),
            first_tag: FirstTag::Unknown,
            miss_likelihood: 1.0,
            deferred: Default::default(),
            deferred_len: 0,
            modified: 0,
            refetched: 0,
            least_ttl_s: 0,
            most_ttl_s: u32::MAX,
            expired_in: Stratum::default(),
            young_requests: 0,
            young_misses: 0,
            first_copy: FirstCopy { expected: 0.0, found: 0, ratio: 1.0 },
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
    pub fn history(&self) -> History {
        match self.hits {
            0 if self.observed.contains(Observed::REPLACED) => History::Replaced,
            0 => History::Fetched,
            _ if self.observed.contains(Observed::SETTLED) => History::Settled,
            _ => History::Found,
        }
    }

    /// Notes a request that could have found a copy. It tests the cache if the object is known to
    /// be stored, and else the object.
    #[inline(always)]
    pub fn note_trial(&mut self, stratum: Stratum, is_found: bool, survival: &mut Survival) {
        if self.observed.contains(Observed::STORED) {
            if !self.observed.contains(Observed::CROWDED) {
                self.first_copy.add(survival.probability(stratum.without_variants()), is_found);
            }
            survival.record(stratum, is_found);
        } else if is_found {
            self.observed |= Observed::FIRST_FOUND;
        } else {
            self.note_miss(stratum, survival);
        }
    }

    #[inline(always)]
    fn note_miss(&mut self, stratum: Stratum, survival: &Survival) {
        match self.deferred.get_mut(usize::from(self.deferred_len)) {
            Some(place) => (*place, self.deferred_len) = (stratum, self.deferred_len + 1),
            None => self.miss_likelihood *= 1.0 - MOST_SURVIVAL * survival.probability(stratum),
        }
    }

    /// The likelihood of all its misses, if a copy that is there serves this share of the requests.
    pub fn likelihood_of_misses(&self, survival: &Survival, served_share: f32) -> f32 {
        self.miss_likelihood * self.likelihood_of_first_misses(survival, served_share)
    }

    pub fn likelihood_of_first_misses(&self, survival: &Survival, served_share: f32) -> f32 {
        let served_share = MOST_SURVIVAL * served_share;
        let deferred = self.deferred[..self.deferred_len.into()].iter();
        let survives = deferred.map(|miss| survival.probability(miss.without_variants()));
        survives.map(|share| 1.0 - served_share * share).product::<f32>().max(f32::MIN_POSITIVE)
    }

    /// Takes in what another variant shows of the headers that they share.
    pub fn pool(&mut self, other: &Self) {
        self.observed |= other.observed - Observed::FIRST_FOUND;
        if other.first_tag == FirstTag::Usable {
            self.first_tag = other.first_tag;
        }
        self.modified = self.modified.saturating_add(other.modified);
        self.refetched = self.refetched.saturating_add(other.refetched);
        self.least_ttl_s = self.least_ttl_s.max(other.least_ttl_s);
        self.note_expiry(other.most_ttl_s, other.expired_in);
    }

    #[inline(always)]
    pub fn note_expiry(&mut self, age_s: u32, stratum: Stratum) {
        if age_s < self.most_ttl_s {
            (self.most_ttl_s, self.expired_in) = (age_s, stratum);
        }
    }
}
