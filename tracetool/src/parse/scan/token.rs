//! The small nom parsers that the formats share.

use nom::combinator::{all_consuming, opt};
use nom::{Err, Parser};

pub(crate) use crate::text::len_before;
use crate::trace::MAX_SIZE;

/// A parser's result. The error is empty, since a line either fits or does not.
pub(crate) type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

pub(crate) const NO_MATCH: Err<()> = Err::Error(());

#[inline(always)]
pub(crate) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

#[inline(always)]
pub(crate) fn is_tag_byte(byte: u8) -> bool {
    byte.is_ascii_uppercase() || byte == b'_' || byte.is_ascii_digit()
}

/// One given byte. Unlike nom's `char`, it does not go by way of a character.
#[inline(always)]
pub(crate) fn byte(wanted: u8) -> impl Fn(&[u8]) -> Parsed<'_, ()> {
    move |input| match input {
        [first, rest @ ..] if *first == wanted => Ok((rest, ())),
        _ => Err(NO_MATCH),
    }
}

#[inline(always)]
pub(crate) fn skip_blanks(mut input: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = input {
        input = rest;
    }
    input
}

/// The end of a field: a run of blanks, or the end of the line.
#[inline(always)]
pub(crate) fn gap(input: &[u8]) -> Parsed<'_, ()> {
    match input {
        [] => Ok((input, ())),
        [b' ' | b'\t', rest @ ..] => Ok((skip_blanks(rest), ())),
        _ => Err(NO_MATCH),
    }
}

/// Runs `parser` on a whole field, and passes the gap after it.
#[inline(always)]
pub(crate) fn field<'a, T>(
    parser: impl FnOnce(&'a [u8]) -> Parsed<'a, T>,
    input: &'a [u8],
) -> Parsed<'a, T> {
    let (rest, value) = parser(input)?;
    Ok((gap(rest)?.0, value))
}

/// The same for a word, which is most of what Squid's native log is made of.
#[inline(always)]
pub(crate) fn word_field(input: &[u8]) -> Parsed<'_, &[u8]> {
    match input.split_at(word_len(input)) {
        ([], _) => Err(NO_MATCH),
        (word, rest) => Ok((skip_blanks(rest), word)),
    }
}

/// Runs `parser` on all of `input`.
#[inline(always)]
pub(crate) fn whole<'a, T>(
    parser: impl Parser<&'a [u8], Output = T, Error = ()>,
    input: &'a [u8],
) -> Option<T> {
    all_consuming(parser).parse(input).ok().map(|(_, value)| value)
}

/// Everything up to the next blank, and at least one byte.
#[inline(always)]
pub(crate) fn word(input: &[u8]) -> Parsed<'_, &[u8]> {
    match input.split_at(word_len(input)) {
        ([], _) => Err(NO_MATCH),
        (word, rest) => Ok((rest, word)),
    }
}

/// Looks at eight bytes at once. For words this short, a call to memchr costs more than it saves.
#[inline(always)]
pub(crate) fn word_len(input: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut len = 0;
    while let Some(group) = input[len..].first_chunk() {
        let group = u64::from_le_bytes(*group);
        // The lowest bit set, if any, is in the first byte that is a space or below.
        let low_bytes = group.wrapping_sub(ONES * 0x21) & !group & (ONES * 0x80);
        len += low_bytes.trailing_zeros() as usize / 8;
        if low_bytes != 0 {
            if is_blank(input[len]) {
                return len;
            }
            len += 1;
        }
    }
    len + input[len..].iter().take_while(|&&byte| !is_blank(byte)).count()
}

/// The words of a text.
pub(crate) fn words(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    text.split(|&byte| is_blank(byte)).filter(|word| !word.is_empty())
}

/// A number of up to 19 digits, which cannot overflow.
#[inline(always)]
pub(crate) fn number(input: &[u8]) -> Parsed<'_, u64> {
    let (mut rest, mut value) = (input, 0u64);
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        rest = after;
    }
    if (1..=19).contains(&(input.len() - rest.len())) { Ok((rest, value)) } else { Err(NO_MATCH) }
}

/// A number that may have a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    pub whole: u64,
    pub thousandths: u64,
}

impl Decimal {
    /// Takes the number as seconds, and gives milliseconds.
    #[inline]
    pub fn times_1000(self) -> u64 {
        self.whole.saturating_mul(1000).saturating_add(self.thousandths)
    }
}

/// A number with an optional fraction after a point or a comma. Digits past the third are dropped.
#[inline(always)]
pub(crate) fn decimal(input: &[u8]) -> Parsed<'_, Decimal> {
    let (mut rest, whole) = number(input)?;
    let (mut thousandths, mut worth) = (0, 100);
    if let [b'.' | b',', b'0'..=b'9', ..] = rest {
        rest = &rest[1..];
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            thousandths += worth * u64::from(digit - b'0');
            worth /= 10;
            rest = after;
        }
    }
    Ok((rest, Decimal { whole, thousandths }))
}

/// An elapsed time. It is negative, and so unknown, if the clock was set back meanwhile.
#[inline(always)]
pub(crate) fn signed_duration(input: &[u8]) -> Parsed<'_, Option<Decimal>> {
    match decimal(input) {
        Ok((rest, elapsed)) => Ok((rest, Some(elapsed))),
        Err(_) => (byte(b'-'), opt(decimal)).map(|_| None).parse(input),
    }
}

/// A size that a trace can hold, or `-` for none.
#[inline(always)]
pub(crate) fn size(input: &[u8]) -> Parsed<'_, Option<u64>> {
    match number(input) {
        Ok((rest, size)) if size <= MAX_SIZE => Ok((rest, Some(size))),
        _ => byte(b'-').map(|()| None).parse(input),
    }
}

/// An HTTP status. `-` is read as 0, which also stands for no reply.
#[inline(always)]
pub(crate) fn status(input: &[u8]) -> Parsed<'_, u16> {
    match number(input) {
        Ok((rest, status)) => Ok((rest, status.try_into().map_err(|_| NO_MATCH)?)),
        Err(_) => byte(b'-')(input).map(|(rest, ())| (rest, 0)),
    }
}

/// Narrows an elapsed time to what a trace holds: 49 days.
#[inline]
pub(crate) fn clamp_ms(milliseconds: u64) -> u32 {
    u32::try_from(milliseconds).unwrap_or(u32::MAX)
}

/// The lines of a chunk, without their line feeds.
pub(crate) fn lines(chunk: &[u8]) -> impl Iterator<Item = &[u8]> {
    let unended = chunk.last().is_some_and(|&last| last != b'\n').then_some(chunk.len());
    let mut start = 0;
    memchr::memchr_iter(b'\n', chunk)
        .chain(unended)
        .map(move |end| &chunk[std::mem::replace(&mut start, end + 1)..end])
}

/// Whether `text` is one of `names`, in any letter case.
#[inline]
pub(crate) fn is_any(text: &[u8], names: &[&str]) -> bool {
    names.iter().any(|name| text.eq_ignore_ascii_case(name.as_bytes()))
}

/// Whether the byte after `before` is escaped by a backslash.
pub(crate) fn ends_in_escape(before: &[u8]) -> bool {
    before.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_end_at_blanks_and_at_no_other_byte() {
        for len in 1..20 {
            for other in (0..=255).filter(|&byte| !is_blank(byte)) {
                let mut text = vec![other; len];
                assert_eq!(word_len(&text), len);
                text.extend(b"\tand more words");
                assert_eq!(word_len(&text), len);
            }
        }
    }

    #[test]
    fn fractions_are_cut_to_thousandths() {
        let read = |text: &str| whole(decimal, text.as_bytes()).map(Decimal::times_1000);
        assert_eq!(["1.5", "1,25", "1.123999", "7"].map(read), [1500, 1250, 1123, 7000].map(Some));
        assert_eq!(["", "1.", "1e3", "99999999999999999999"].map(read), [None; 4]);
    }
}
