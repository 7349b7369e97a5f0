//! What a conversion took its logs to be.

use serde::Serialize;

use crate::parse::Reading;
use crate::trace::Summary;

/// Times before 1980 count from a trace's own start.
pub(super) const YEAR_1980_MS: i64 = 315_532_800_000;

/// How the logs were understood. A program should show it, so that a wrong guess is seen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Guess {
    /// One for each way in which logs were read.
    pub readings: Vec<Reading>,
    /// The earliest time of a request, in milliseconds since the epoch.
    pub first_time_ms: i64,
    /// The latest.
    pub last_time_ms: i64,
}

impl Guess {
    pub(super) fn new(readings: Vec<Reading>, summary: &Summary) -> Self {
        Self { readings, first_time_ms: summary.first_time_ms, last_time_ms: summary.last_time_ms }
    }

    /// Whether anything was guessed. The fields of Squid's native log, of a `bu` log and of binary
    /// records never vary, and their lines pass for nothing else.
    pub fn could_be_wrong(&self) -> bool {
        let is_fixed = |reading: &Reading| {
            matches!(&*reading.format, "squid" | "bu" | "oracle-general")
                && reading.notes.is_empty()
        };
        !self.readings.iter().all(is_fixed)
    }

    /// The guess in words that are safe to print: a line for each reading, and one for the times.
    pub fn lines(&self) -> Vec<String> {
        let formats = self.readings.iter().map(|reading| format!("read as {reading}"));
        formats.chain([self.times()]).collect()
    }

    fn times(&self) -> String {
        let mut units: Vec<_> = self.readings.iter().map(|reading| &*reading.time_unit).collect();
        units.sort_unstable();
        units.dedup();
        if units == ["none"] {
            return "no times".into();
        }
        let date = |ms| {
            jiff::Timestamp::from_millisecond(ms)
                .map_or_else(|_| format!("{ms} ms"), |time| format!("{time:.0}"))
        };
        let start = match self.last_time_ms {
            0..YEAR_1980_MS => "counted from the trace's start".into(),
            _ => format!("from {}", date(self.first_time_ms)),
        };
        let seconds = self.last_time_ms.abs_diff(self.first_time_ms) as f64 / 1000.0;
        let spans =
            [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
        let (length, name) = spans
            .into_iter()
            .find(|(length, _)| seconds >= 2.0 * length)
            .unwrap_or((1.0, "seconds"));
        format!("times are {}, {start}, over {:.1} {name}", units.join(" and "), seconds / length)
    }
}
