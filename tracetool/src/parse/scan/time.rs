//! Times as logs write them: counts and dates.

use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;
use nom::Parser;
use nom::character::complete::space0;
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use super::date::{self, Order, WallTime, date_of, month, offset, time_of};
use super::number::{Grouping, Number};
use super::token::{NO_MATCH, Parsed, byte, decimal, number, whole};

/// ISO 8601 without separators, and what `date -u` prints.
const UTC_FORMS: [&str; 3] =
    ["%Y%m%dT%H%M%S%.fZ", "%a %b %e %H:%M:%S UTC %Y", "%a %b %e %H:%M:%S GMT %Y"];

/// What a time that is written as a number counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Seconds,
    Millis,
    Micros,
    Nanos,
    /// Windows' 100 nanoseconds since 1601.
    Ticks,
    /// A spreadsheet's days since the end of 1899.
    Days,
    /// Not a count, but the digits of a date and time.
    Compact,
}

impl Unit {
    /// The unit that `--time-format` names so.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "s" => Self::Seconds,
            "ms" => Self::Millis,
            "us" => Self::Micros,
            "ns" => Self::Nanos,
            "ticks" => Self::Ticks,
            "days" => Self::Days,
            _ => return None,
        })
    }

    /// The unit in which a count since 1970 has this many digits.
    #[inline]
    pub(crate) fn by_length(count: u64) -> Self {
        match count {
            ..100_000_000_000 => Self::Seconds,
            100_000_000_000..100_000_000_000_000 => Self::Millis,
            100_000_000_000_000..100_000_000_000_000_000 => Self::Micros,
            _ => Self::Nanos,
        }
    }

    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Seconds => "seconds",
            Self::Millis => "milliseconds",
            Self::Micros => "microseconds",
            Self::Nanos => "nanoseconds",
            Self::Ticks => "Windows ticks",
            Self::Days => "spreadsheet days",
            Self::Compact => "dates",
        }
    }
}

/// Reads times, and knows what a text leaves unsaid.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub zone: TimeZone,
    /// A strftime pattern to try first.
    pub pattern: Option<String>,
    /// Without it, a count's length tells its unit.
    pub unit: Option<Unit>,
    pub order: Option<Order>,
    pub grouping: Grouping,
}

impl Clock {
    pub const UTC: Self = Self::new(TimeZone::UTC);

    pub const fn new(zone: TimeZone) -> Self {
        Self { zone, pattern: None, unit: None, order: None, grouping: Grouping::None }
    }

    /// Milliseconds since the epoch, from any notation that cannot be mistaken for another.
    #[inline]
    pub fn parse(&self, text: &[u8]) -> Option<i64> {
        (self.pattern.as_ref())
            .and_then(|pattern| whole(|input| self.by_pattern(pattern, input), text))
            .or_else(|| self.count(Number { whole: whole(number, text)?, billionths: 0 }))
            .or_else(|| self.resolve(date::iso(text)?))
            .or_else(|| whole(|input| self.common_log(input), strip_brackets(text)))
            .or_else(|| self.count(Number::parse(text, self.grouping)?))
            .or_else(|| self.resolve(date::spelt(strip_brackets(text), self.order)?))
            .or_else(|| http_date(text).map(|seconds| seconds * 1000))
            .or_else(|| {
                let read = |form| whole(|input| Self::UTC.by_pattern(form, input), text);
                UTC_FORMS.into_iter().find_map(read)
            })
    }

    #[inline]
    pub(crate) fn count(&self, count: Number) -> Option<i64> {
        const TICKS_EPOCH_MS: i64 = -11_644_473_600_000;
        const DAYS_EPOCH_MS: i64 = -2_209_161_600_000;
        let milliseconds = match self.unit.unwrap_or(Unit::by_length(count.whole)) {
            Unit::Seconds => count.times(1000)?,
            Unit::Millis => count.whole,
            Unit::Micros => count.whole / 1000,
            Unit::Nanos => count.whole / 1_000_000,
            Unit::Ticks => return Some((count.whole / 10_000) as i64 + TICKS_EPOCH_MS),
            Unit::Days => {
                // A day's fraction is rounded, and so can fall just short of its second.
                let seconds = i64::try_from(count.times(172_800)?.div_ceil(2)).ok()?;
                let utc = jiff::Timestamp::from_second(seconds + DAYS_EPOCH_MS / 1000).ok()?;
                let civil = jiff::tz::Offset::UTC.to_datetime(utc);
                return self.resolve(WallTime { civil, offset: None });
            }
            Unit::Compact => return self.resolve(date::compact(count.whole)?),
        };
        // Sums and differences of times must not overflow.
        (milliseconds < 1 << 60).then_some(milliseconds as i64)
    }

    /// A time such as `14/Nov/2023:22:13:20 +0100`.
    #[inline]
    pub(crate) fn common_log<'a>(&self, input: &'a [u8]) -> Parsed<'a, i64> {
        let before = |separator| terminated(number, byte(separator));
        let (rest, (day, month, (), year)) =
            (before(b'/'), month, byte(b'/'), before(b':')).parse(input)?;
        let (rest, (hour, minute, second, offset)) =
            (before(b':'), before(b':'), decimal, opt(preceded(space0, offset))).parse(rest)?;
        let time = || {
            let time = time_of(hour, minute, second.whole, second.thousandths)?;
            self.resolve(WallTime { civil: date_of(year, month, day)?.to_datetime(time), offset })
        };
        Ok((rest, time().ok_or(NO_MATCH)?))
    }

    /// A time such as `2023-11-14T22:13:20+01:00`, up to the `]` that follows it. Some old logs
    /// have only `14:22:13:20`, which starts with the day of the month.
    pub(crate) fn before_bracket<'a>(&self, input: &'a [u8]) -> Parsed<'a, i64> {
        let len = input.iter().take(40).position(|&byte| byte == b']').ok_or(NO_MATCH)?;
        let in_any_month = || {
            let (time, day) = terminated(number, byte(b':')).parse(&input[..len]).ok()?;
            let (time, offset) = date::time_of_day(time).filter(|_| len == 11)?;
            Some(WallTime { civil: date_of(1970, 1, day)?.to_datetime(time), offset })
        };
        let time = date::iso(&input[..len]).or_else(in_any_month);
        Ok((&input[len..], time.and_then(|time| self.resolve(time)).ok_or(NO_MATCH)?))
    }

    /// A time in a strftime pattern, which must tell the year, month and day.
    pub(crate) fn by_pattern<'a>(&self, pattern: &str, input: &'a [u8]) -> Parsed<'a, i64> {
        let (parts, len) = BrokenDownTime::parse_prefix(pattern, input).map_err(|_| NO_MATCH)?;
        let time = match parts.timestamp() {
            Some(timestamp) => Some(timestamp.as_millisecond()),
            None => (parts.to_datetime().ok())
                .and_then(|civil| self.resolve(WallTime { civil, offset: parts.offset() })),
        };
        Ok((&input[len..], time.ok_or(NO_MATCH)?))
    }

    #[inline]
    fn resolve(&self, time: WallTime) -> Option<i64> {
        let timestamp = match time.offset {
            Some(offset) => offset.to_timestamp(time.civil),
            None => self.zone.to_timestamp(time.civil),
        };
        timestamp.ok().map(|timestamp| timestamp.as_millisecond())
    }
}

fn strip_brackets(text: &[u8]) -> &[u8] {
    // Splitting a common log at its blanks leaves only the first.
    text.strip_prefix(b"[").map_or(text, |inner| inner.strip_suffix(b"]").unwrap_or(inner))
}

/// A count since the epoch. Its length tells seconds from milli-, micro- and nanoseconds.
pub(crate) fn epoch(input: &[u8]) -> Parsed<'_, i64> {
    let (rest, count) = decimal(input)?;
    let count = Number { whole: count.whole, billionths: count.thousandths * 1_000_000 };
    Ok((rest, Clock::UTC.count(count).ok_or(NO_MATCH)?))
}

/// Seconds since the epoch, from any of the three date forms of HTTP.
pub(crate) fn http_date(text: &[u8]) -> Option<i64> {
    const OLD_FORMS: [&str; 3] =
        ["%A, %d-%b-%y %H:%M:%S GMT", "%a, %d-%b-%Y %H:%M:%S GMT", "%a %b %e %H:%M:%S %Y"];
    let parser = rfc2822::DateTimeParser::new().relaxed_weekday(true);
    parser.parse_timestamp(text).ok().map(|timestamp| timestamp.as_second()).or_else(|| {
        let read = |form| whole(|input| Clock::UTC.by_pattern(form, input), text);
        OLD_FORMS.into_iter().find_map(read).map(|milliseconds| milliseconds / 1000)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_notation_gives_the_same_instant() {
        for text in [
            "1700000000",
            "1700000000000",
            "1700000000000000",
            "1700000000000000000",
            "2023-11-14T22:13:20Z",
            "2023-11-14 22:13:20",
            "2023/11/14 22:13:20 UTC",
            "2023-11-14T23:13:20.000+0100",
            "2023-11-15 3:43:20 +05:30",
            "[14/Nov/2023:17:13:20 -0500]",
            "Tue, 14 Nov 2023 22:13:20 GMT",
            "Tuesday, 14-Nov-23 22:13:20 GMT",
            "Tue Nov 14 22:13:20 2023",
            "14.11.2023 22:13:20",
            "14.11.23, 22:13:20",
            "Nov 14, 2023 10:13:20 PM",
            "November 14th 2023 @ 22:13:20.000",
            "Tuesday, 14 November 2023 at 11:13:20\u{202f}p.m. GMT+1",
            "14-Nov-23 22:13:20",
            "2023-11-14 22:13:20 +0000 UTC",
            "1,700,000,000",
            "1.7E+09",
            "20231114T221320Z",
            "Tue Nov 14 22:13:20 UTC 2023",
            "[14/Nov/2023:22:13:20",
        ] {
            assert_eq!(Clock::UTC.parse(text.as_bytes()), Some(1_700_000_000_000), "{text}");
        }
    }

    #[test]
    fn impossible_and_ambiguous_dates_are_refused() {
        for text in ["01/02/2024 10:00:00", "2023-02-30", "31/Feb/2023:00:00:00", "2023-11-14 x"] {
            assert_eq!(Clock::UTC.parse(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn each_unit_gives_the_same_instant() {
        for (unit, text) in [
            (Unit::Ticks, "133444736000000000"),
            (Unit::Days, "45244.92592592"),
            (Unit::Compact, "20231114221320"),
        ] {
            let clock = Clock { unit: Some(unit), ..Clock::UTC };
            assert_eq!(clock.parse(text.as_bytes()), Some(1_700_000_000_000), "{text}");
        }
    }

    #[test]
    fn a_zone_applies_with_its_summer_time() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let clock = Clock::new(zone);
        let [before, after] =
            ["2024-03-31 01:59:59", "2024-03-31 03:00:00"].map(|text| clock.parse(text.as_bytes()));
        assert_eq!((before, after), (Some(1_711_846_799_000), Some(1_711_846_800_000)));
    }
}
