//! The time of each request, from a log that may have only whole seconds.
//!
//! `lru_interval` is just two of them, so in a busy cache it matters where in its second a request is.

pub(super) struct Clock {
    /// The latest time in the log so far.
    logged_ms: i64,
    has_fractions: bool,
    /// The requests at that time, and those in the second before it.
    count: u64,
    count_before: u64,
}

impl Default for Clock {
    fn default() -> Self {
        Self { logged_ms: i64::MIN, has_fractions: false, count: 0, count_before: 0 }
    }
}

impl Clock {
    /// Spreads a second's requests over it at the pace of the second before. It never goes back.
    #[inline]
    pub fn advance(&mut self, logged_ms: i64) -> i64 {
        if logged_ms > self.logged_ms {
            self.has_fractions |= logged_ms % 1000 != 0;
            let follows = logged_ms.abs_diff(self.logged_ms) == 1000 && !self.has_fractions;
            self.count_before = if follows { self.count } else { 0 };
            (self.logged_ms, self.count) = (logged_ms, 0);
        }
        let fraction_ms = (1000 * self.count).checked_div(self.count_before).unwrap_or(0).min(999);
        self.count += 1;
        self.logged_ms.saturating_add(fraction_ms as i64)
    }
}
