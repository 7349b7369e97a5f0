//! One version of an object, wherever it is held.

#[derive(Clone, Copy, Default)]
pub(super) struct Stored {
    pub size: u64,
    /// When its fetch was done.
    pub ready_ms: u64,
    /// The second from which it is stale.
    pub stale_from: u32,
    pub version: u16,
    /// Stale at once, and with no validator.
    pub is_of_no_use: bool,
    /// It stands for 2^`weight_log2` objects.
    pub weight_log2: u8,
}

impl Stored {
    /// How many blocks or pages of this size it takes.
    #[inline(always)]
    pub fn units(&self, unit: u64) -> u64 {
        self.size.div_ceil(unit) << self.weight_log2
    }
}
