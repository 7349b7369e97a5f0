//! Numbers as spreadsheets and data frames write them: grouped in thousands, or with an exponent.

use std::str::FromStr;

use super::token::{number as digits, whole};

const BILLION: u128 = 1_000_000_000;
/// What can only part thousands: spaces of three widths, in UTF-8 or Latin-1, and apostrophes.
const SPACERS: [&[u8]; 8] =
    [b" ", b"\xc2\xa0", b"\xe2\x80\xaf", b"\xe2\x80\x89", b"\xa0", b"'", b"\xe2\x80\x99", b"_"];

/// What the mark in a number such as `1.234` or `1,234` stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// Such a number is not read.
    #[default]
    Unknown,
    /// It starts the fraction.
    None,
    /// This one parts the thousands, and the other starts the fraction.
    By(u8),
}

impl FromStr for Grouping {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "," | "." => Ok(Self::By(text.as_bytes()[0])),
            "none" => Ok(Self::None),
            _ => Err("write a comma, a point or none"),
        }
    }
}

/// A number that is not negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    pub whole: u64,
    pub billionths: u64,
}

impl Number {
    #[inline]
    pub fn parse(text: &[u8], grouping: Grouping) -> Option<Self> {
        let Ok((rest, whole)) = digits(text) else { return Self::dressed(text, grouping) };
        match rest {
            [] => Some(Self { whole, billionths: 0 }),
            [b'.', fraction @ ..] if grouping == Grouping::None && fraction.len() <= 9 => {
                let Ok(([], value)) = digits(fraction) else {
                    return Self::dressed(text, grouping);
                };
                Some(Self { whole, billionths: value * 10u64.pow(9 - fraction.len() as u32) })
            }
            _ => Self::dressed(text, grouping),
        }
    }

    /// A number without a fraction, other than one of zeros.
    #[inline]
    pub fn integer(text: &[u8], grouping: Grouping) -> Option<u64> {
        Self::parse(text, grouping).filter(|number| number.billionths == 0).map(|n| n.whole)
    }

    /// The number times `factor`, rounded down, if that fits.
    #[inline]
    pub fn times(self, factor: u64) -> Option<u64> {
        self.whole.checked_mul(factor)?.checked_add(self.billionths * factor / BILLION as u64)
    }

    fn dressed(text: &[u8], grouping: Grouping) -> Option<Self> {
        // A leading apostrophe keeps a cell as text.
        let text = text.strip_prefix(b"+").or(text.strip_prefix(b"'")).unwrap_or(text);
        if text.len() > 48 || !text.first()?.is_ascii_digit() {
            return None;
        }
        let (mantissa, exponent) = split_exponent(text)?;
        let grouping = if mantissa.len() < text.len() { Grouping::None } else { grouping };
        let (integer, fraction) = split_fraction(mantissa, grouping)?;
        let fraction = &fraction[..fraction.len().min(18)];
        let all = [&ungroup(integer)?[..], fraction].concat();
        let value: u128 = str::from_utf8(&all).ok()?.parse().ok()?;
        let scaled = match 9 + exponent - fraction.len() as i32 {
            shift @ 0.. => value.checked_mul(10u128.checked_pow(shift as u32)?)?,
            shift => 10u128.checked_pow(shift.unsigned_abs()).map_or(0, |unit| value / unit),
        };
        Some(Self {
            whole: (scaled / BILLION).try_into().ok()?,
            billionths: (scaled % BILLION) as u64,
        })
    }
}

fn split_exponent(text: &[u8]) -> Option<(&[u8], i32)> {
    let Some(at) = memchr::memchr2(b'e', b'E', text) else { return Some((text, 0)) };
    let exponent: i8 = str::from_utf8(&text[at + 1..]).ok()?.parse().ok()?;
    Some((&text[..at], exponent.into()))
}

fn split_fraction(text: &[u8], grouping: Grouping) -> Option<(&[u8], &[u8])> {
    let Some(at) = memchr::memrchr2(b'.', b',', text) else { return Some((text, b"")) };
    let (before, mark, after) = (&text[..at], text[at], &text[at + 1..]);
    let is_doubtful = doubtful_mark(text).is_some();
    match grouping {
        _ if before.contains(&mark) => Some((text, b"")),
        Grouping::By(by) if by == mark && is_doubtful => Some((text, b"")),
        Grouping::Unknown if is_doubtful => None,
        _ => (!after.is_empty() && after.iter().all(u8::is_ascii_digit)).then_some((before, after)),
    }
}

/// The digits of an integer whose groups have the right lengths. India's have two digits.
fn ungroup(mut text: &[u8]) -> Option<Vec<u8>> {
    let mut all = Vec::new();
    loop {
        let len = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let fits = match (all.is_empty(), len == text.len()) {
            (true, true) => len > 0,
            (true, false) => (1..=3).contains(&len),
            (false, false) => (2..=3).contains(&len),
            (false, true) => len == 3,
        };
        all.extend(&text[..len]);
        if !fits || len == text.len() {
            return fits.then_some(all);
        }
        let mut marks = SPACERS.into_iter().chain([&b","[..], b"."]);
        text = marks.find_map(|mark| text[len..].strip_prefix(mark))?;
    }
}

/// The mark of a number that could be either thousands or a fraction.
pub(crate) fn doubtful_mark(text: &[u8]) -> Option<u8> {
    let [before @ .., mark @ (b'.' | b','), _, _, _] = text else { return None };
    let is_group = matches!(before, [b'1'..=b'9', ..]) && before.len() <= 3;
    let are_digits = whole(digits, before).and(whole(digits, &text[before.len() + 1..])).is_some();
    (is_group && are_digits).then_some(*mark)
}

/// How many of an integer's last digits its exponent stands for, and so may have lost.
pub(crate) fn rounded_digits(text: &[u8]) -> i32 {
    let Some((mantissa @ [_, b'.' | b',', ..], exponent)) = split_exponent(text) else { return 0 };
    if text.len() == mantissa.len() || Number::parse(text, Grouping::None).is_none() {
        return 0;
    }
    (exponent - (mantissa.len() as i32 - 2)).max(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_integer() {
        let spellings = "1234567|1234567.0|1234567,00|+1234567|'1234567|1,234,567|1.234.567,00|\
            1 234 567|1\u{a0}234\u{202f}567|1'234'567|12,34,567|1.234567e+06|1,234567E6|12345670e-1";
        for text in spellings.split('|') {
            assert_eq!(
                Number::integer(text.as_bytes(), Grouping::Unknown),
                Some(1_234_567),
                "{text}"
            );
        }
    }

    #[test]
    fn a_doubtful_mark_needs_a_word_on_it() {
        let read = |grouping| Number::integer(b"12.000", grouping);
        let groupings = [Grouping::Unknown, Grouping::None, Grouping::By(b'.'), Grouping::By(b',')];
        assert_eq!(groupings.map(read), [None, Some(12), Some(12_000), Some(12)]);
    }

    #[test]
    fn other_text_is_no_integer() {
        for text in ["", "-1", "1.5", "1,2,3", "12 KB", "192.0.2.1", "1e99", "1e", "1 2", "1."] {
            assert_eq!(Number::integer(text.as_bytes(), Grouping::None), None, "{text}");
        }
    }
}
