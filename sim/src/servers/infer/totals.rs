//! What the log shows as a whole.

use cuttle_tracetool::trace::{Columns, Line, Summary};

use crate::results::ratio;

/// Servers log a slow request late, so times step back by this much in any log.
const USUAL_LAG_MS: i64 = 120_000;
/// From this size on, a transfer takes a time that can be told from the wait for it.
const LARGE_BYTES: u64 = 64 << 10;

/// Counts over the lines that were read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub has_tags: bool,
    pub has_whole_log: bool,
    pub hits: u64,
    /// The timed fetches of small and of large objects.
    fetches: [Fetches; 2],
    pub span_s: u32,
    /// All lines, and those far behind the time of an earlier one.
    pub lines: u64,
    pub late_lines: u64,
    latest_ms: i64,
}

#[derive(Clone, Copy, Default)]
struct Fetches {
    count: f64,
    bytes: f64,
    ms: f64,
}

impl Totals {
    pub fn of(trace: &Summary) -> Self {
        let (has_tags, has_whole_log) =
            (trace.columns.contains(Columns::VERDICT), trace.whole_log.is_some());
        let span_s = (trace.span_ms() / 1000).try_into().unwrap_or(u32::MAX);
        Self { has_tags, has_whole_log, span_s, ..Self::default() }
    }

    #[inline(always)]
    pub fn add_time(&mut self, line: &Line) {
        self.latest_ms = self.latest_ms.max(line.time_ms);
        let lag_ms = USUAL_LAG_MS + i64::from(line.elapsed_ms.unwrap_or(0));
        self.lines += 1;
        self.late_lines += u64::from(self.latest_ms.saturating_sub(line.time_ms) > lag_ms);
    }

    #[inline(always)]
    pub fn add_fetch(&mut self, bytes: u64, ms: u16) {
        let sum = &mut self.fetches[usize::from(bytes >= LARGE_BYTES)];
        (sum.count, sum.bytes, sum.ms) =
            (sum.count + 1.0, sum.bytes + bytes as f64, sum.ms + f64::from(ms));
    }

    pub fn hit_ratio(&self) -> f64 {
        ratio(self.hits, self.lines)
    }

    pub fn usual_fetch_ms(&self) -> u16 {
        (self.fetches[0].ms / self.fetches[0].count.max(1.0)) as u16
    }

    /// How much longer a fetch takes for each further byte: the slope of the line through the means
    /// of the small and the large fetches (Wald's two-group estimator).
    pub fn ms_per_byte(&self) -> f32 {
        let [small, large] =
            self.fetches.map(|sum| [sum.ms, sum.bytes].map(|x| x / sum.count.max(1.0)));
        ((large[0] - small[0]).max(0.0) / (large[1] - small[1]).max(LARGE_BYTES as f64)) as f32
    }
}
