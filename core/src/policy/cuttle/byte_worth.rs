//! What a byte is worth, beside a hit: one on an object of the mean size is worth 1 + w.

/// A lean of 1 multiplies w by this, and -1 divides by it.
const FULL_LEAN: f32 = 32.0;
const UPDATE_EVERY: u32 = 256;
/// All counts are halved when the requests reach this.
const MEMORY_REQUESTS: u32 = 1 << 16;

/// The recent requests, from which a rule picks w.
#[derive(Clone, Copy)]
pub(super) struct Traffic {
    pub mean_size: f32,
    /// Those for objects that are known from before, at least 1, and those of them that missed.
    pub returns: f32,
    pub missed_returns: f32,
}

#[derive(Clone, Debug)]
pub(super) struct ByteWorth {
    lean: f32,
    requests: u32,
    bytes: u64,
    returns: u32,
    missed_returns: u32,
    mean_size: f32,
    /// w over the mean size.
    per_byte: f32,
}

impl ByteWorth {
    pub(super) const fn new(lean: f32) -> Self {
        let lean = if lean.is_nan() { 0.0 } else { lean.clamp(-1.0, 1.0) };
        Self {
            lean,
            requests: 0,
            bytes: 0,
            returns: 0,
            missed_returns: 0,
            mean_size: 1.0,
            per_byte: 0.0,
        }
    }

    /// An object that is known from before was requested.
    #[inline(always)]
    pub(super) fn note_return(&mut self, missed: bool) {
        self.returns += 1;
        self.missed_returns += u32::from(missed);
    }

    /// Now and then this asks `weigh` for w; if `is_eager`, also at each of the first requests.
    #[inline(always)]
    pub(super) fn note_request(
        &mut self,
        size: u64,
        is_eager: bool,
        weigh: impl FnOnce(Traffic) -> f32,
    ) {
        self.requests += 1;
        self.bytes += size;
        if self.requests.is_multiple_of(UPDATE_EVERY) || is_eager && self.requests < UPDATE_EVERY {
            self.update(weigh);
        }
    }

    /// What a hit on an object gains for each byte held.
    #[inline(always)]
    pub(super) fn gain(&self, size: u64) -> f32 {
        1.0 / size.max(1) as i64 as f32 + self.per_byte
    }

    /// The same upside down, by a division that need not wait for the other.
    #[inline(always)]
    pub(super) fn inverse_gain(&self, size: u64) -> f32 {
        let size = size.max(1) as i64 as f32;
        size / (1.0 + self.per_byte * size)
    }

    #[inline(always)]
    pub(super) fn mean_size(&self) -> f32 {
        self.mean_size
    }

    #[cold]
    fn update(&mut self, weigh: impl FnOnce(Traffic) -> f32) {
        let mean_size = (self.bytes as f32 / self.requests as f32).max(1.0);
        let (returns, missed_returns) = (self.returns.max(1) as f32, self.missed_returns as f32);
        let weight = weigh(Traffic { mean_size, returns, missed_returns });
        self.per_byte = weight * libm::powf(FULL_LEAN, self.lean) / mean_size;
        self.mean_size = mean_size;
        if self.requests >= MEMORY_REQUESTS {
            (self.requests, self.bytes) = (self.requests / 2, self.bytes / 2);
            (self.returns, self.missed_returns) = (self.returns / 2, self.missed_returns / 2);
        }
    }
}
