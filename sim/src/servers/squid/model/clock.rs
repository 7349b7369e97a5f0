//! Squid's time, and its purge timer.

const SECOND_MS: u64 = 1000;
/// A log that steps back further than this has had its clock set, or its parts joined out of order.
const MAX_STEP_BACK_MS: i64 = 60_000;

/// The times of the request at hand, by Squid's clock.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub second: u32,
    pub start_ms: u64,
    pub end_ms: u64,
    /// How long its object takes to come from the origin, once it has begun to.
    pub transfer_ms: f32,
}

impl Moment {
    /// When its object began to arrive.
    #[inline(always)]
    pub fn begun_ms(&self) -> u64 {
        self.start_ms.max(self.end_ms.saturating_sub(self.transfer_ms as u64))
    }
}

/// A time that follows the log's, but never goes back.
pub(super) struct Clock {
    /// The time in the log that `now_ms` stands for.
    logged_ms: i64,
    /// Counted from the clock second in which the log starts.
    now_ms: u64,
    next_tick_ms: u64,
}

impl Clock {
    /// No log shows when in the second the timer fires, so it starts with the first request.
    pub(super) fn starting_at(logged_ms: i64) -> Self {
        let now_ms = logged_ms.rem_euclid(SECOND_MS as i64) as u64;
        Self { logged_ms, now_ms, next_tick_ms: now_ms + SECOND_MS }
    }

    #[inline(always)]
    pub(super) fn now_ms(&self) -> u64 {
        self.now_ms
    }

    #[inline(always)]
    pub(super) fn second(&self) -> u32 {
        (self.now_ms / SECOND_MS) as u32
    }

    pub(super) fn last_tick_ms(&self) -> u64 {
        self.next_tick_ms - SECOND_MS
    }

    /// Moves on to a request's time, and tells how often the timer has fired on the way.
    #[inline(always)]
    pub(super) fn advance(&mut self, logged_ms: i64) -> u64 {
        let step_ms = logged_ms.saturating_sub(self.logged_ms);
        if !(-MAX_STEP_BACK_MS..0).contains(&step_ms) {
            self.logged_ms = logged_ms;
            self.now_ms = self.now_ms.saturating_add(step_ms.max(0) as u64);
        }
        let Some(late_ms) = self.now_ms.checked_sub(self.next_tick_ms) else { return 0 };
        let ticks = late_ms / SECOND_MS + 1;
        self.next_tick_ms = self.next_tick_ms.saturating_add(ticks * SECOND_MS);
        ticks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_timer_fires_once_for_each_second_that_passes() {
        let mut clock = Clock::starting_at(5_300);
        let ticks = [6_299, 6_300, 6_100, 7_299, 9_300].map(|time| clock.advance(time));
        assert_eq!(ticks, [0, 1, 0, 0, 3]);
        assert_eq!(clock.second(), 4);
    }

    #[test]
    fn a_time_far_ahead_does_not_stop_the_timer() {
        let mut clock = Clock::starting_at(0);
        let ticks = [9_000_000, 500, 1_500].map(|time| clock.advance(time));
        assert_eq!(ticks, [9_000, 0, 1]);
    }
}
