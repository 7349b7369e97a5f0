//! Learning how much longer each class of object is worth keeping.
//!
//! Under GreedyDual an object stays for a time in proportion to its value. Space is well spent
//! when the last part of a stay pays equally for every class. So this counts the hits in the last
//! three quarters of stays, against what their counts led one to expect.

/// Counts are in sixteenths of a request.
pub(super) const ONE_REQUEST: u16 = 16;

/// Size classes are a factor of 8 apart.
const SIZES: usize = 11;
/// Count classes are a factor of 2 apart.
const COUNTS: usize = 6;
const CLASSES: usize = SIZES * COUNTS * 2;

/// The share of a stay that is too early to say anything about its end.
const EARLY: f32 = 0.25;
/// Every class starts as if it had had this many hits, just as expected.
const PRIOR_HITS: f32 = 10.0;
/// All counts are halved when the hits reach this.
const MEMORY_HITS: f32 = 2000.0;
/// How many stays are noted between two updates of the weights.
const UPDATE_EVERY: u8 = 128;

/// An object's size, its count, and whether its last request was a hit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Class(u8);

impl Class {
    pub(super) const BLANK: Self = Self(0);

    #[inline(always)]
    pub(super) fn of(count: u16, size: u64, hit: bool) -> Self {
        let doublings =
            (u32::from(count.saturating_sub(1) / ONE_REQUEST) << 1 | 1).ilog2() as usize;
        let size = ((size | 1).ilog2() as usize / 3).min(SIZES - 1);
        Self(((size * COUNTS + doublings.min(COUNTS - 1)) * 2 + usize::from(hit)) as u8)
    }

    #[inline(always)]
    pub(super) fn was_hit(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Clone, Debug)]
pub(super) struct ClassWeights {
    late_hits: [f32; CLASSES],
    /// Counts times the late time that they were watched for.
    exposure: [f32; CLASSES],
    weights: [f32; CLASSES],
    until_update: u8,
}

impl ClassWeights {
    pub(super) const UNKNOWN: Self = Self {
        late_hits: [0.0; CLASSES],
        exposure: [0.0; CLASSES],
        weights: [1.0; CLASSES],
        until_update: UPDATE_EVERY,
    };

    #[inline(always)]
    pub(super) fn weight(&self, class: Class) -> f32 {
        self.weights[usize::from(class.0)]
    }

    /// A stay that was given `value` ended in a hit, with `left` of it to go.
    #[inline(always)]
    pub(super) fn note_hit(&mut self, class: Class, count: f32, left: f32, value: f32) {
        if left < value * (1.0 - EARLY) {
            self.late_hits[usize::from(class.0)] += 1.0;
            self.watch(class, count, 1.0 - left / value);
        }
    }

    #[inline(always)]
    pub(super) fn note_eviction(&mut self, class: Class, count: f32) {
        self.watch(class, count, 1.0);
    }

    #[inline(always)]
    fn watch(&mut self, class: Class, count: f32, share_of_stay: f32) {
        // Requests thin out as 1/age, so time counts by its logarithm, which this follows closely.
        let late_time = (share_of_stay - EARLY) / (share_of_stay + EARLY);
        self.exposure[usize::from(class.0)] += count * late_time;
        self.until_update -= 1;
        if self.until_update == 0 {
            self.update();
        }
    }

    #[cold]
    fn update(&mut self) {
        self.until_update = UPDATE_EVERY;
        let (hits, exposure) = (total(&self.late_hits), total(&self.exposure));
        let expected_rate = (hits + 1.0) / (exposure + 1.0);
        // The second limit keeps sums within an f32's precision when nothing ever hits.
        let kept = if hits > MEMORY_HITS || exposure > MEMORY_HITS * 500.0 { 0.5 } else { 1.0 };
        for class in 0..CLASSES {
            let expected = self.exposure[class] * expected_rate;
            self.weights[class] = (self.late_hits[class] + PRIOR_HITS) / (expected + PRIOR_HITS);
            // The offset stops idle classes from sinking to subnormal numbers, which are slow.
            self.late_hits[class] = self.late_hits[class] * kept + f32::EPSILON;
            self.exposure[class] = self.exposure[class] * kept + f32::EPSILON;
        }
    }
}

/// A sum in four lanes, which the compiler can add side by side.
fn total(values: &[f32; CLASSES]) -> f32 {
    let add =
        |sums: [f32; 4], four: &[f32; 4]| core::array::from_fn(|lane| sums[lane] + four[lane]);
    values.as_chunks().0.iter().fold([0.0; 4], add).iter().sum()
}
