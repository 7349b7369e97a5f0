//! Times as logs write them. Month names are English, whatever the locale.

use jiff::civil::{DateTime, Time};
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take};
use nom::character::complete::{one_of, space0};
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use super::token::{NO_MATCH, Parsed, byte, decimal, number, whole};

const MONTHS: [&[u8; 3]; 12] = [
    b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec",
];

/// Reads times, and knows the zone of those that name none.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub zone: TimeZone,
    /// A strftime pattern to try first.
    pub pattern: Option<String>,
}

impl Clock {
    pub const UTC: Self = Self { zone: TimeZone::UTC, pattern: None };

    /// Milliseconds since the epoch, from any notation that cannot be mistaken for another.
    pub fn parse(&self, text: &[u8]) -> Option<i64> {
        (self.pattern.as_ref())
            .and_then(|pattern| whole(|input| self.by_pattern(pattern, input), text))
            .or_else(|| whole(epoch, text))
            .or_else(|| self.iso(text))
            .or_else(|| whole(|input| self.common_log(input), strip_brackets(text)))
            .or_else(|| http_date(text).map(|seconds| seconds * 1000))
    }

    /// A time such as `14/Nov/2023:22:13:20 +0100`.
    pub(super) fn common_log<'a>(&self, input: &'a [u8]) -> Parsed<'a, i64> {
        let before = |separator| terminated(number, byte(separator));
        let (rest, (day, month, (), year)) =
            (before(b'/'), month, byte(b'/'), before(b':')).parse(input)?;
        let (rest, (hour, minute, second, offset)) =
            (before(b':'), before(b':'), decimal, opt(preceded(space0, offset))).parse(rest)?;
        let time = || {
            let small = |value: u64| i8::try_from(value).ok();
            let date = jiff::civil::Date::new(year.try_into().ok()?, month, small(day)?).ok()?;
            // A leap second counts as the one before it.
            let whole_second = if second.whole == 60 { 59 } else { small(second.whole)? };
            let nanoseconds = second.thousandths as i32 * 1_000_000;
            let time = Time::new(small(hour)?, small(minute)?, whole_second, nanoseconds).ok()?;
            self.resolve(date.to_datetime(time), offset)
        };
        Ok((rest, time().ok_or(NO_MATCH)?))
    }

    /// A time in a strftime pattern, which must tell the year, month and day.
    pub(super) fn by_pattern<'a>(&self, pattern: &str, input: &'a [u8]) -> Parsed<'a, i64> {
        let (parts, len) = BrokenDownTime::parse_prefix(pattern, input).map_err(|_| NO_MATCH)?;
        let time = match parts.timestamp() {
            Some(timestamp) => Some(timestamp.as_millisecond()),
            None => parts.to_datetime().ok().and_then(|civil| self.resolve(civil, parts.offset())),
        };
        Ok((&input[len..], time.ok_or(NO_MATCH)?))
    }

    /// ISO 8601, also with slashes in the date and a space before the zone.
    fn iso(&self, text: &[u8]) -> Option<i64> {
        let (date, rest) = text.split_at_checked(10)?;
        if !matches!(date, [_, _, _, _, b'-' | b'/', ..]) {
            return None;
        }
        let mut tidy: Vec<u8> = date.iter().map(|&b| if b == b'/' { b'-' } else { b }).collect();
        let mut zone = None;
        if let [b' ' | b'T' | b't', time @ ..] = rest {
            let len = time.iter().take_while(|b| b.is_ascii_digit() || b":.,".contains(b)).count();
            tidy.extend(if time.get(1) == Some(&b':') { &b"T0"[..] } else { b"T" });
            tidy.extend(&time[..len]);
            zone = whole(preceded(space0, opt(offset)), &time[len..])?;
        } else if !rest.is_empty() {
            return None;
        }
        let pieces = Pieces::parse(&tidy).ok()?;
        self.resolve(pieces.date().to_datetime(pieces.time().unwrap_or(Time::MIN)), zone)
    }

    fn resolve(&self, civil: DateTime, offset: Option<Offset>) -> Option<i64> {
        let timestamp = match offset {
            Some(offset) => offset.to_timestamp(civil),
            None => self.zone.to_timestamp(civil),
        };
        timestamp.ok().map(|timestamp| timestamp.as_millisecond())
    }
}

fn strip_brackets(text: &[u8]) -> &[u8] {
    if let [b'[', inner @ .., b']'] = text { inner } else { text }
}

pub(super) fn month(input: &[u8]) -> Parsed<'_, i8> {
    let (rest, name) = take(3usize)(input)?;
    let index = MONTHS.iter().position(|month| name.eq_ignore_ascii_case(*month));
    Ok((rest, index.ok_or(NO_MATCH)? as i8 + 1))
}

/// `Z`, `UTC`, `GMT`, `+01`, `+0100` or `+01:00`.
fn offset(input: &[u8]) -> Parsed<'_, Offset> {
    let two_digits = || take(2usize).map_opt(|digits| whole(number, digits));
    let numeric = (one_of("+-"), two_digits(), opt(preceded(opt(byte(b':')), two_digits())))
        .map_opt(|(sign, hours, minutes)| {
            let seconds = (hours * 3600 + minutes.unwrap_or(0) * 60) as i32;
            Offset::from_seconds(if sign == '-' { -seconds } else { seconds }).ok()
        });
    alt((numeric, alt((tag("Z"), tag("UTC"), tag("GMT"))).map(|_| Offset::UTC))).parse(input)
}

/// A count since the epoch. Its length tells seconds from milli-, micro- and nanoseconds.
pub(super) fn epoch(input: &[u8]) -> Parsed<'_, i64> {
    let (rest, count) = decimal(input)?;
    let milliseconds = match count.whole.checked_ilog10().unwrap_or(0) {
        ..=10 => count.times_1000(),
        11..=13 => count.whole,
        14..=16 => count.whole / 1000,
        _ => count.whole / 1_000_000,
    };
    Ok((rest, milliseconds as i64))
}

/// Seconds since the epoch, from any of the three date forms of HTTP.
pub(super) fn http_date(text: &[u8]) -> Option<i64> {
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
    fn a_zone_applies_with_its_summer_time() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let clock = Clock { zone, pattern: None };
        let [before, after] =
            ["2024-03-31 01:59:59", "2024-03-31 03:00:00"].map(|text| clock.parse(text.as_bytes()));
        assert_eq!((before, after), (Some(1_711_846_799_000), Some(1_711_846_800_000)));
    }
}
