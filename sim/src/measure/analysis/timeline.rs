//! The request rate and the working set, period by period.

use cuttle_tracetool::trace::Summary;
use serde::Serialize;

/// Half an hour each for a day's log. It must not exceed the bits of [`PeriodSet`].
const MAX_PERIODS: u64 = 48;
/// A short trace gets fewer periods, so that they show more than noise.
const LEAST_REQUESTS_PER_PERIOD: u64 = 20;

/// A trace's time, cut into equal periods.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timeline {
    /// The earliest time of any request, in milliseconds since the epoch.
    pub first_time_ms: i64,
    /// The latest.
    pub last_time_ms: i64,
    /// The length of a period.
    pub period_ms: u64,
    /// Up to 48 periods.
    pub periods: Vec<Period>,
}

/// The requests of one period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// Its start, in milliseconds since the epoch.
    pub start_ms: i64,
    /// Its requests.
    pub requests: u64,
    /// Their rate.
    pub requests_per_second: f64,
    /// The bytes sent.
    pub bytes: u64,
    /// The working set: the distinct objects requested.
    pub objects: u64,
    /// Their sizes, each at its first request in the period.
    pub object_bytes: u64,
}

/// The periods in which an object was requested. A log may step back to an earlier one.
#[derive(Clone, Copy, Default)]
pub(super) struct PeriodSet(u64);

pub(super) struct Recorder(Timeline);

impl Recorder {
    /// `None` if no time passes.
    pub(super) fn new(trace: &Summary) -> Option<Self> {
        let &Summary { first_time_ms, last_time_ms, requests, .. } = trace;
        let span_ms = Some(trace.span_ms()).filter(|&span| span > 0)?;
        let period_ms =
            span_ms.div_ceil((requests / LEAST_REQUESTS_PER_PERIOD).clamp(1, MAX_PERIODS));
        let period = |index: u64| Period {
            start_ms: first_time_ms.saturating_add_unsigned(index * period_ms),
            ..Period::default()
        };
        let periods = (0..span_ms.div_ceil(period_ms)).map(period).collect();
        Some(Self(Timeline { first_time_ms, last_time_ms, period_ms, periods }))
    }

    #[inline]
    pub(super) fn add(&mut self, time_ms: i64, size: u64, sent: u64, seen_in: &mut PeriodSet) {
        let Timeline { first_time_ms, period_ms, periods, .. } = &mut self.0;
        let index = (time_ms.abs_diff(*first_time_ms) / *period_ms).min(periods.len() as u64 - 1);
        let period = &mut periods[index as usize];
        period.requests += 1;
        period.bytes = period.bytes.saturating_add(sent);
        if seen_in.0 & (1 << index) == 0 {
            seen_in.0 |= 1 << index;
            period.objects += 1;
            period.object_bytes = period.object_bytes.saturating_add(size);
        }
    }

    pub(super) fn finish(mut self) -> Timeline {
        for period in &mut self.0.periods {
            period.requests_per_second = period.requests as f64 * 1000.0 / self.0.period_ms as f64;
        }
        self.0
    }
}
