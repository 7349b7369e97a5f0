//! Dates as people and spreadsheets write them. Names are English, whatever the locale.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take, take_while_m_n};
use nom::character::complete::{one_of, space0};
use nom::combinator::{opt, value};
use nom::sequence::preceded;

use super::token::{NO_MATCH, Parsed, byte, decimal, number, whole};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const OTHER_WORDS: [&str; 9] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday", "at", "t"];

/// The order of the parts in a date such as `03/04/24`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Dmy,
    Mdy,
    Ymd,
}

/// A time as a clock on the wall shows it, and that clock's offset if the text has one.
#[derive(Clone, Copy)]
pub(crate) struct WallTime {
    pub civil: DateTime,
    pub offset: Option<Offset>,
}

/// `2023-11-14T22:13:20.5Z` and its like, which is most of what is ever read.
#[inline]
pub(crate) fn iso(text: &[u8]) -> Option<WallTime> {
    let (head, _) = text.split_first_chunk::<19>()?;
    let [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', _, _, b':', _, _, b':', _, _] = head
    else {
        return None;
    };
    let part = |at: usize, len: usize| whole(number, &head[at..at + len]);
    let (rest, second) = decimal(&text[17..]).ok()?;
    let offset = match rest {
        b"" => None,
        b"Z" => Some(Offset::UTC),
        _ => Some(whole(offset, rest)?),
    };
    let time = time_of(part(11, 2)?, part(14, 2)?, second.whole, second.thousandths)?;
    Some(WallTime {
        civil: date_of(part(0, 4)?, part(5, 2)?, part(8, 2)?)?.to_datetime(time),
        offset,
    })
}

/// `20231114221320` or `20231114`.
pub(crate) fn compact(digits: u64) -> Option<WallTime> {
    let digits = if digits < 100_000_000 { digits * 1_000_000 } else { digits };
    let pair = |place: u32| digits / 100u64.pow(place) % 100;
    let year = Some(digits / 100u64.pow(5)).filter(|year| (1970..2200).contains(year))?;
    let time = time_of(pair(2), pair(1), pair(0), 0)?;
    Some(WallTime { civil: date_of(year, pair(4), pair(3))?.to_datetime(time), offset: None })
}

/// A date in any spelling, and perhaps a time of day. Only `order` can settle `03/04/2024`.
pub(crate) fn spelt(text: &[u8], order: Option<Order>) -> Option<WallTime> {
    let clock_start = memchr::memchr(b':', text).map_or(text.len(), |colon| {
        colon - text[..colon].iter().rev().take(2).take_while(|byte| byte.is_ascii_digit()).count()
    });
    let (day, clock) = text.split_at(clock_start);
    let (time, offset) = if clock.is_empty() { (Time::MIN, None) } else { time_of_day(clock)? };
    Some(WallTime { civil: date(day, order)?.to_datetime(time), offset })
}

fn date(text: &[u8], order: Option<Order>) -> Option<Date> {
    let (mut numbers, mut count, mut month) = ([&text[..0]; 3], 0, None);
    for word in text.split(|byte| !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty()) {
        let (digits, letters) =
            word.split_at(word.iter().take_while(|b| b.is_ascii_digit()).count());
        if !digits.is_empty()
            && matches!(letters, b"" | b"st" | b"nd" | b"rd" | b"th" | b"T" | b"t")
        {
            *numbers.get_mut(count)? = digits;
            count += 1;
        } else if let Some(at) = position(&MONTHS, word).filter(|_| month.is_none()) {
            month = Some(at as u64 + 1);
        } else {
            position(&OTHER_WORDS, word)?;
        }
    }
    let [first, second, third] = numbers;
    let read = |digits| whole(number, digits);
    let (year, month, day) = match (month, order) {
        (Some(month), _) if count == 2 && first.len() == 4 => (first, month, second),
        (Some(month), _) if count == 2 => (second, month, first),
        (Some(_), _) => return None,
        _ if first.len() == 4 => (first, read(second)?, third),
        _ if text.contains(&b'.') => (third, read(second)?, first),
        (_, Some(Order::Dmy)) => (third, read(second)?, first),
        (_, Some(Order::Mdy)) => (third, read(first)?, second),
        (_, Some(Order::Ymd)) => (first, read(second)?, third),
        (_, None) => return None,
    };
    let year = match (year.len(), read(year)?) {
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    date_of(year, month, read(day)?)
}

/// Which of the names a word is, whole or cut to three letters or more.
fn position(names: &[&str], word: &[u8]) -> Option<usize> {
    names.iter().position(|name| {
        let start = name.as_bytes().get(..word.len());
        word.len() >= name.len().min(3)
            && start.is_some_and(|start| start.eq_ignore_ascii_case(word))
    })
}

/// `9:05`, `21:05:30.25` or `9:05:30 PM +01:00`.
pub(crate) fn time_of_day(text: &[u8]) -> Option<(Time, Option<Offset>)> {
    // Newer systems put a narrow no-break space before AM and PM.
    let gap = || (space0, opt(alt((tag("\u{202f}"), tag("\u{a0}")))));
    let half = (alt((value(0, one_of("aA")), value(12, one_of("pP")))), opt(byte(b'.')));
    let half = (gap(), half, one_of("mM"), opt(byte(b'.'))).map(|(_, (hours, _), ..)| hours);
    let zone = preceded(space0, offset);
    let clock = (number, byte(b':'), number, opt(preceded(byte(b':'), decimal)));
    let ((hour, (), minute, second), half, offset, _) =
        whole((clock, opt(half), opt(zone), opt(tag(" UTC"))), text)?;
    let hour = match half {
        Some(half) => Some(hour).filter(|hour| (1..=12).contains(hour))? % 12 + half,
        None => hour,
    };
    let (second, thousandths) = second.map_or((0, 0), |second| (second.whole, second.thousandths));
    Some((time_of(hour, minute, second, thousandths)?, offset))
}

#[inline]
pub(crate) fn date_of(year: u64, month: u64, day: u64) -> Option<Date> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

#[inline]
pub(crate) fn time_of(hour: u64, minute: u64, second: u64, thousandths: u64) -> Option<Time> {
    // A leap second counts as the one before it.
    let second = if second == 60 { 59 } else { second.try_into().ok()? };
    Time::new(
        hour.try_into().ok()?,
        minute.try_into().ok()?,
        second,
        thousandths as i32 * 1_000_000,
    )
    .ok()
}

/// A month's first three letters.
#[inline]
pub(crate) fn month(input: &[u8]) -> Parsed<'_, u64> {
    let (name, rest) = input.split_first_chunk::<3>().ok_or(NO_MATCH)?;
    let name = name.map(|letter| letter | 0x20);
    let index = MONTHS.iter().position(|month| month.as_bytes()[..3] == name);
    Ok((rest, index.ok_or(NO_MATCH)? as u64 + 1))
}

/// `Z`, `UTC`, `GMT`, `+01`, `+0100`, `+01:00` or `GMT+1`.
pub(crate) fn offset(input: &[u8]) -> Parsed<'_, Offset> {
    let hours = take_while_m_n(1, 2, |byte: u8| byte.is_ascii_digit());
    let hours = hours.map_opt(|digits| whole(number, digits));
    let minutes = preceded(opt(byte(b':')), take(2usize).map_opt(|digits| whole(number, digits)));
    let numeric = (one_of("+-"), hours, opt(minutes)).map_opt(|(sign, hours, minutes)| {
        let seconds = (hours * 3600 + minutes.unwrap_or(0) * 60) as i32;
        Offset::from_seconds(if sign == '-' { -seconds } else { seconds }).ok()
    });
    let utc = || alt((tag_no_case("Z"), tag("UTC"), tag("GMT")));
    alt((preceded(opt(utc()), numeric), utc().map(|_| Offset::UTC))).parse(input)
}
