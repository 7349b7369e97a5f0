//! RASM with the dynamic threshold that its paper leaves as future work.
//!
//! The threshold is a multiple of the mean request size, so it follows the size mix. The multiple
//! is chosen by miniature simulations (Waldspurger, Saemundsson, Ahmad and Park, 2017): a small
//! RASM cache for each candidate sees a sample of the objects, for one round of requests.
//!
//! A large object that is hit stays until all small ones have gone, so a threshold that was too
//! low is slow to undo. The highest candidate therefore rules until another clearly beats it.

use core::hash::{BuildHasherDefault, Hasher};

use super::{GreedyDual, Keyed, Rasm, RasmValue, Rule};
use crate::Limits;
use crate::cache::ArrayCache;
use crate::order::{Heap, Queue, Rank, Shift};
use crate::policy::{Access, Context};
use crate::random::mix;
use crate::store::Packed;

/// The candidates, as multiples of the mean request size, the highest first.
const MULTIPLES: [u64; 3] = [1024, 8, 2];
const FIRST_THRESHOLD: u64 = 8 << 20;
/// A round lasts this many requests for each object held.
const ROUND: u64 = 16;
/// The weight that earlier rounds keep at the end of each.
const DECAY: f32 = 0.8;
/// By how many standard errors a lower candidate must lead.
const CLEAR_LEAD: f32 = 2.0;

/// RASM that moves its threshold online, toward the best sum of hit and byte hit ratio.
///
/// It takes three miniature caches of `SLOTS` entries besides: 41 KiB by default.
pub type RasmAuto<Q = Heap, const SLOTS: usize = 256> = Keyed<RasmAutoRule<SLOTS>, Q>;

/// The keys of a miniature are hashes already.
#[derive(Default)]
struct Unhashed(u64);

impl Hasher for Unhashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash << 8 | u64::from(byte));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

struct Candidate<const SLOTS: usize> {
    /// Maps an object's hash to its size.
    miniature: ArrayCache<u32, u32, Rasm, BuildHasherDefault<Unhashed>, SLOTS>,
    /// This round's hits, each worth 1 and its size over the mean.
    gain: f32,
    /// Decayed sums of the rounds' leads over the highest candidate, and of their squares.
    lead: f32,
    lead_squared: f32,
}

impl<const SLOTS: usize> Candidate<SLOTS> {
    const fn new(threshold: u64, capacity: u64, lead: f32, lead_squared: f32) -> Self {
        let miniature =
            ArrayCache::new(Rasm::new(threshold), Limits::new(capacity), BuildHasherDefault::new());
        Self { miniature, gain: 0.0, lead, lead_squared }
    }

    fn request(&mut self, access: Access, worth: f32) {
        if self.miniature.get(&access.hash) == Some(&(access.size as u32)) {
            self.gain += worth;
        } else {
            // An object too large for the miniature is a miss in all of them alike.
            let _ = self.miniature.insert(access.hash, access.size as u32, access.size, |_| {});
        }
    }
}

/// The rule of [`RasmAuto`].
pub struct RasmAutoRule<const SLOTS: usize> {
    rasm: GreedyDual<RasmValue, f64>,
    candidates: [Candidate<SLOTS>; MULTIPLES.len()],
    /// Objects whose salted hash is at most this are in the sample.
    sample_limit: u64,
    salt: u64,
    round_length: u64,
    requests: u64,
    bytes: u64,
    mean_size: u64,
    has_evicted: bool,
}

impl<Q: Queue, const SLOTS: usize> RasmAuto<Q, SLOTS> {
    /// The policy, which starts with a threshold of 8 MiB.
    pub const fn new() -> Self {
        Self::with_rule(RasmAutoRule {
            rasm: GreedyDual::new(RasmValue { threshold: FIRST_THRESHOLD }),
            candidates: [const { Candidate::new(0, 0, 0.0, 0.0) }; MULTIPLES.len()],
            sample_limit: 0,
            salt: 0,
            round_length: 0,
            requests: 0,
            bytes: 0,
            mean_size: 1,
            has_evicted: false,
        })
    }

    /// The present threshold in bytes.
    pub const fn threshold(&self) -> u64 {
        self.rule().rasm.value.threshold
    }
}

impl<Q: Queue, const SLOTS: usize> Default for RasmAuto<Q, SLOTS> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const SLOTS: usize> RasmAutoRule<SLOTS> {
    #[cold]
    fn start_round(&mut self, cache: &Context) {
        // A miniature has room for twice its expected population.
        let held = u64::from(cache.held);
        let one_in = held.div_ceil((SLOTS as u64 / 2).max(1)).max(1);
        let highest_gain = self.candidates[0].gain;
        self.mean_size = (self.bytes / self.requests).max(1);
        let (mut best_multiple, mut best_lead) = (MULTIPLES[0], 0.0);
        for (candidate, multiple) in self.candidates.iter_mut().zip(MULTIPLES) {
            let round_lead =
                (candidate.gain - highest_gain) / (candidate.gain + highest_gain + 1.0);
            let lead = candidate.lead * DECAY + round_lead;
            let lead_squared = candidate.lead_squared * DECAY * DECAY + round_lead * round_lead;
            if lead > best_lead && lead * lead > CLEAR_LEAD * CLEAR_LEAD * lead_squared {
                (best_multiple, best_lead) = (multiple, lead);
            }
            *candidate = Candidate::new(
                self.mean_size * multiple,
                cache.capacity / one_in,
                lead,
                lead_squared,
            );
        }
        self.rasm.value.threshold = self.mean_size * best_multiple;
        (self.sample_limit, self.salt) = (u64::MAX / one_in, mix(self.salt));
        self.round_length = ROUND * held.max(SLOTS as u64);
        (self.requests, self.bytes) = (0, 0);
    }

    #[inline(never)]
    fn simulate(&mut self, access: Access) {
        let worth = 1.0 + access.size as f32 / self.mean_size as f32;
        self.candidates.iter_mut().for_each(|candidate| candidate.request(access, worth));
    }
}

impl<const SLOTS: usize> Rule for RasmAutoRule<SLOTS> {
    type State = Packed<u32>;

    #[inline(always)]
    fn rank(&mut self, count: &mut Packed<u32>, cache: &Context, access: Access) -> Rank {
        self.requests += 1;
        self.bytes = self.bytes.saturating_add(access.size);
        if self.has_evicted && self.requests >= self.round_length {
            self.start_round(cache);
        }
        if mix(u64::from(access.hash) ^ self.salt) <= self.sample_limit {
            self.simulate(access);
        }
        self.rasm.rank(count, cache, access)
    }

    #[inline]
    fn evicted(&mut self, rank: Rank) -> Option<Shift> {
        self.has_evicted = true;
        self.rasm.evicted(rank)
    }
}

impl<const SLOTS: usize> core::fmt::Debug for RasmAutoRule<SLOTS> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("RasmAutoRule").field("rasm", &self.rasm).finish_non_exhaustive()
    }
}
