//! Times that a format string spreads over fields, or writes in a pattern of its own.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Field, Meaning, Shape};
use crate::parse::Flaw;
use crate::parse::fields::Fields;
use crate::parse::fields::roles::Role;
use crate::parse::scan::time::Clock;
use crate::parse::scan::token::{Parsed, decimal, number, whole};

/// The times on one line.
#[derive(Default)]
pub(super) struct Times {
    is_logged: bool,
    seconds_ms: Option<i64>,
    fraction_ms: i64,
    start_ms: Option<i64>,
    date_ms: Option<i64>,
}

impl Times {
    /// Squid's usual time is the end of the transaction, so a start time is moved there.
    pub fn end_ms(&self, fields: &Fields<'_>) -> Result<i64, Flaw> {
        let elapsed = fields.get(Role::ElapsedMs).and_then(|text| whole(decimal, text));
        let elapsed_ms = elapsed.map_or(0, |elapsed| elapsed.whole.min(u32::MAX.into()) as i64);
        let end_ms = self.seconds_ms.or(self.date_ms).map(|time_ms| time_ms + self.fraction_ms);
        match (end_ms, self.start_ms) {
            (Some(end_ms), start_ms) if self.seconds_ms.is_some() || start_ms.is_none() => {
                Ok(end_ms)
            }
            (_, Some(start_ms)) => Ok(start_ms + elapsed_ms),
            _ if self.is_logged => Err("has no time"),
            _ => Ok(0),
        }
    }

    pub fn note(&mut self, field: &Field, text: &[u8]) {
        let epoch_ms = || {
            let seconds = whole(decimal, text).filter(|seconds| seconds.whole < 1 << 37)?;
            Some(seconds.times_1000() as i64)
        };
        self.is_logged = true;
        match (field.meaning, &field.shape) {
            (Meaning::Seconds, _) => self.seconds_ms = epoch_ms(),
            (Meaning::StartTime, _) => self.start_ms = epoch_ms(),
            (Meaning::Fraction(digits), _) => {
                let unit = 10u64.pow(digits.max(text.len() as u32).min(9));
                self.fraction_ms = (whole(number, text).unwrap_or(0) % unit * 1000 / unit) as i64;
            }
            (_, Shape::Date(clock)) => self.date_ms = whole(|input| date(clock, input), text),
            _ => {}
        }
    }
}

/// A time in a strftime pattern. One without a whole date, as in an imitation of syslog, is text.
pub(super) fn date_field(pattern: Option<String>, zone: TimeZone) -> (Meaning, Shape) {
    let clock = Clock { pattern, ..Clock::new(zone) };
    let is_readable = clock.pattern.as_ref().is_none_or(|pattern| {
        let example = Timestamp::UNIX_EPOCH.to_zoned_datetime(TimeZone::UTC);
        jiff::fmt::strtime::format(pattern, &example).is_ok_and(|text| {
            whole(|input| clock.by_pattern(pattern, input), text.as_bytes()).is_some()
        })
    });
    if is_readable { (Meaning::Date, Shape::Date(clock)) } else { (Meaning::Unused, Shape::Text) }
}

pub(super) fn date<'a>(clock: &Clock, input: &'a [u8]) -> Parsed<'a, i64> {
    match &clock.pattern {
        Some(pattern) => clock.by_pattern(pattern, input),
        None => clock.common_log(input),
    }
}
