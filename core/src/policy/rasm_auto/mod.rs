//! RASM with the dynamic threshold that its paper leaves as future work.
//!
//! The threshold is a multiple of the mean request size, so it follows the size mix. The multiple
//! is chosen by trial: a [`Miniature`] for each candidate sees a sample of the objects, and their
//! gains are compared after each round of requests.
//!
//! A large object that is hit stays until all small ones have gone, so a threshold that was too
//! low is slow to undo. The highest candidate therefore rules until another clearly beats it.

mod miniature;

use super::parts::{GreedyDual, Keyed, Rule};
use super::rasm::RasmValue;
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context};
use crate::order::{Heap, Queue, Rank, Shift};
use crate::store::Packed;
use miniature::{Miniature, SizeBiasedSample};

pub(super) const FAMILY: Family =
    Family::new("rasm-auto", "RASM that moves its threshold by itself", &[]);

pub(super) fn build<B: Builder>(_: &Values, builder: B) -> B::Output {
    if B::LITTLE_MEMORY {
        builder.build(RasmAuto::<B::Queue, 32>::new)
    } else {
        builder.build(RasmAuto::<B::Queue>::new)
    }
}

/// The candidates, as multiples of the mean request size, the highest first.
const MULTIPLES: [u64; 3] = [1024, 8, 2];
const FIRST_THRESHOLD: u64 = 8 << 20;
/// A round lasts this many requests for each object held.
const ROUND: u64 = 4;
/// After so many rounds the miniatures start anew, so that no sample's luck lasts.
const ROUNDS_A_SAMPLE: u8 = 4;
/// The weight that earlier rounds keep at the end of each.
const DECAY: f32 = 0.9;
/// By how many standard errors a lower candidate must lead.
const CLEAR_LEAD: f32 = 2.0;

/// RASM that moves its threshold online, toward the best sum of hit and byte hit ratio.
///
/// It takes three miniature caches of `SLOTS` entries besides: 43 KiB by default.
pub type RasmAuto<Q = Heap, const SLOTS: usize = 256> = Keyed<RasmAutoRule<SLOTS>, Q>;

struct Candidate<const SLOTS: usize> {
    miniature: Miniature<SLOTS>,
    /// This round's hits, each worth 1 and its size over the mean.
    gain: f32,
    /// Decayed sums of the rounds' leads over the highest candidate, and of their squares.
    lead: f32,
    lead_squared: f32,
}

impl<const SLOTS: usize> Candidate<SLOTS> {
    const IDLE: Self =
        Self { miniature: Miniature::new(0, 0), gain: 0.0, lead: 0.0, lead_squared: 0.0 };

    /// Gives the lead so far, if it is clear.
    fn end_round(&mut self, rivals_gain: f32) -> Option<f32> {
        let lead = (self.gain - rivals_gain) / (self.gain + rivals_gain + 1.0);
        self.gain = 0.0;
        self.lead = self.lead * DECAY + lead;
        self.lead_squared = self.lead_squared * DECAY * DECAY + lead * lead;
        (self.lead * self.lead > CLEAR_LEAD * CLEAR_LEAD * self.lead_squared).then_some(self.lead)
    }
}

/// The rule of [`RasmAuto`].
pub struct RasmAutoRule<const SLOTS: usize> {
    rasm: GreedyDual<RasmValue, f64>,
    candidates: [Candidate<SLOTS>; MULTIPLES.len()],
    sample: SizeBiasedSample,
    rounds_with_sample: u8,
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
            candidates: [Candidate::IDLE; MULTIPLES.len()],
            sample: SizeBiasedSample::NONE,
            rounds_with_sample: 0,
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
        let highest_gain = self.candidates[0].gain;
        self.mean_size = (self.bytes / self.requests).max(1);
        let (mut best_multiple, mut best_lead) = (MULTIPLES[0], 0.0);
        for (candidate, multiple) in self.candidates.iter_mut().zip(MULTIPLES) {
            if let Some(lead) = candidate.end_round(highest_gain).filter(|&lead| lead > best_lead) {
                (best_multiple, best_lead) = (multiple, lead);
            }
        }
        self.rasm.value.threshold = self.mean_size * best_multiple;
        if self.rounds_with_sample == 0 {
            self.sample = self.sample.next(cache, SLOTS);
            for (candidate, multiple) in self.candidates.iter_mut().zip(MULTIPLES) {
                candidate.miniature = Miniature::new(self.mean_size * multiple, cache.capacity);
            }
        }
        self.rounds_with_sample = (self.rounds_with_sample + 1) % ROUNDS_A_SAMPLE;
        self.round_length = ROUND * u64::from(cache.held).max(SLOTS as u64);
        (self.requests, self.bytes) = (0, 0);
    }

    #[inline(never)]
    fn simulate(&mut self, access: Access, weight: f32) {
        let worth = weight * (1.0 + access.size as f32 / self.mean_size as f32);
        for candidate in &mut self.candidates {
            if candidate.miniature.request(access, weight) {
                candidate.gain += worth;
            }
        }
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
        if let Some(weight) = self.sample.weight(access) {
            self.simulate(access, weight);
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
