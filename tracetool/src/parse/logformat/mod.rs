//! A site's own layout, given as Squid's `logformat` string.

mod codes;
mod compile;
mod matcher;

use std::borrow::Cow;

use super::fields::{Claim, Fields, Role};
use super::time::Clock;
use super::token::{decimal, number, whole};
use super::{Flaw, MISFIT, Record};

/// A compiled logformat.
#[derive(Debug)]
pub(crate) struct Template {
    items: Vec<Item>,
}

#[derive(Debug)]
enum Item {
    Literal(Vec<u8>),
    /// Any run of spaces and tabs.
    Blanks,
    Field(Field),
}

#[derive(Debug)]
struct Field {
    meaning: Meaning,
    shape: Shape,
    encoding: Encoding,
    /// Whether it has a least width, and so may have spaces on either side.
    is_padded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Meaning {
    Unused,
    Value(Claim),
    Seconds,
    /// The fraction of the second, with this many digits.
    Fraction(u32),
    StartTime,
    Date,
}

/// What a field's text can look like, which is how its end is found.
#[derive(Clone, Debug)]
enum Shape {
    Integer,
    Decimal,
    /// Capitals, digits and underscores.
    Tag,
    /// Anything without blanks.
    Word,
    Text,
    /// A time in the clock's pattern, or else as in a common log.
    Date(Clock),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encoding {
    Raw,
    Backslashes,
    Percents,
}

impl Template {
    pub(super) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let texts = matcher::split(&self.items, line).ok_or(MISFIT)?;
        let (mut fields, mut times) = (Fields::default(), Times::default());
        for (item, text) in self.items.iter().zip(texts) {
            let Item::Field(field) = item else { continue };
            match field.meaning {
                Meaning::Unused => {}
                Meaning::Value(claim) => fields.offer(claim, field.decode(claim.role, text)),
                _ => times.note(field, text),
            }
        }
        let mut record = fields_to_record(fields, &times)?;
        record.is_squid = true;
        Ok(record)
    }
}

fn fields_to_record<'a>(fields: Fields<'a>, times: &Times) -> Result<Record<'a>, Flaw> {
    // Squid's usual time is the end of the transaction, so a start time is moved there.
    let elapsed = fields.get(Role::ElapsedMs).and_then(|text| whole(decimal, text));
    let elapsed_ms = elapsed.map_or(0, |elapsed| elapsed.whole.min(u32::MAX.into()) as i64);
    let end_ms = times.seconds_ms.or(times.date_ms).map(|time_ms| time_ms + times.fraction_ms);
    let time_ms = match (end_ms, times.start_ms) {
        (Some(end_ms), start_ms) if times.seconds_ms.is_some() || start_ms.is_none() => end_ms,
        (_, Some(start_ms)) => start_ms + elapsed_ms,
        _ if times.is_logged => return Err("has no time"),
        _ => 0,
    };
    fields.into_record(time_ms)
}

/// The times on one line.
#[derive(Default)]
struct Times {
    is_logged: bool,
    seconds_ms: Option<i64>,
    fraction_ms: i64,
    start_ms: Option<i64>,
    date_ms: Option<i64>,
}

impl Times {
    fn note(&mut self, field: &Field, text: &[u8]) {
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

fn date<'a>(clock: &Clock, input: &'a [u8]) -> super::token::Parsed<'a, i64> {
    match &clock.pattern {
        Some(pattern) => clock.by_pattern(pattern, input),
        None => clock.common_log(input),
    }
}

impl Field {
    /// Undoes the field's encoding, so that a URL is the same bytes in every layout.
    fn decode<'a>(&self, role: Role, text: &'a [u8]) -> Cow<'a, [u8]> {
        match self.encoding {
            Encoding::Percents => percent_encoding::percent_decode(text).into(),
            Encoding::Backslashes if role != Role::ReplyHeaders && text.contains(&b'\\') => {
                let mut is_escaped = false;
                let kept = text.iter().enumerate().filter(|&(at, &byte)| {
                    let escapes_next = matches!(text.get(at + 1), Some(b'"' | b'\\'));
                    is_escaped = !is_escaped && byte == b'\\' && escapes_next;
                    !is_escaped
                });
                kept.map(|(_, &byte)| byte).collect()
            }
            _ => text.into(),
        }
    }
}
