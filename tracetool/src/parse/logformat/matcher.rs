//! Splits a line by a template.
//!
//! Squid writes user names and some headers with their spaces, so where such a field ends shows
//! only in what follows. The matcher tries the shortest text first, and backtracks.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::digit1;
use nom::combinator::opt;

use super::{Encoding, Field, Item, Shape, date};
use crate::parse::token::{self, byte, is_blank, is_tag_byte};

/// The text of each item, if the whole line fits.
pub(super) fn split<'a>(items: &[Item], line: &'a [u8]) -> Option<Vec<&'a [u8]>> {
    let budget = 32 * (line.len() + items.len());
    let mut matcher = Matcher { items, texts: vec![&[]; items.len()], budget };
    matcher.fits(0, line).then_some(matcher.texts)
}

struct Matcher<'t, 'a> {
    items: &'t [Item],
    texts: Vec<&'a [u8]>,
    /// The bytes that may still be looked at, which keeps the time linear on any line.
    budget: usize,
}

impl<'a> Matcher<'_, 'a> {
    /// Whether the items from `at` on make up `input`.
    fn fits(&mut self, at: usize, input: &'a [u8]) -> bool {
        let rest = match self.items.get(at) {
            None => return input.is_empty(),
            Some(Item::Literal(text)) => input.strip_prefix(&text[..]),
            Some(Item::Blanks) => token::gap(input).ok().map(|(rest, ())| rest),
            Some(Item::Field(field)) => return self.field_fits(at, field, input),
        };
        rest.is_some_and(|rest| self.spend(input.len() - rest.len()) && self.fits(at + 1, rest))
    }

    fn spend(&mut self, bytes: usize) -> bool {
        self.budget = self.budget.saturating_sub(bytes + 1);
        self.budget > 0
    }

    fn field_fits(&mut self, at: usize, field: &Field, padded: &'a [u8]) -> bool {
        let input = if field.is_padded { token::skip_blanks(padded) } else { padded };
        let rest = match &field.shape {
            Shape::Word | Shape::Text => return self.text_fits(at, field, input),
            Shape::Integer => alt(((opt(byte(b'-')), digit1).map(drop), byte(b'-'))).parse(input),
            Shape::Decimal => point_number(input),
            Shape::Tag => alt((take_while1(is_tag_byte).map(drop), byte(b'-'))).parse(input),
            Shape::Date(clock) => date(clock, input).map(|(rest, _)| (rest, ())),
        };
        let Ok((rest, ())) = rest else { return false };
        let mut len = input.len() - rest.len();
        // In `%ts%03tu`, only the usual length of the seconds tells where they end.
        if field.meaning == super::Meaning::Seconds {
            len = len.min(10);
        }
        self.spend(padded.len() - rest.len()) && self.ends_at(at, field, input, len)
    }

    fn text_fits(&mut self, at: usize, field: &Field, input: &'a [u8]) -> bool {
        let next = self.items.get(at + 1);
        let mut is_escaped = false;
        for (len, &byte) in input.iter().enumerate() {
            let ends_word = is_blank(byte) && matches!(field.shape, Shape::Word);
            let may_end = match next {
                Some(Item::Literal(text)) => byte == text[0] && !is_escaped,
                Some(Item::Blanks) => is_blank(byte) && len > 0,
                Some(Item::Field(_)) => len > 0,
                None => false,
            };
            if (may_end || ends_word) && self.ends_at(at, field, input, len) {
                return true;
            }
            if ends_word || !self.spend(0) {
                return false;
            }
            is_escaped = !is_escaped && byte == b'\\' && field.encoding == Encoding::Backslashes;
        }
        !input.is_empty() && self.ends_at(at, field, input, input.len())
    }

    /// Whether the rest fits if the field is `len` bytes long.
    fn ends_at(&mut self, at: usize, field: &Field, input: &'a [u8], len: usize) -> bool {
        let (text, mut rest) = input.split_at(len);
        if field.is_padded && !matches!(self.items.get(at + 1), Some(Item::Blanks)) {
            rest = token::skip_blanks(rest);
        }
        self.texts[at] = text;
        self.spend(input.len() - len - rest.len()) && self.fits(at + 1, rest)
    }
}

/// A number that may have a sign and a decimal point, or `-`. A comma is left, as a separator.
fn point_number(input: &[u8]) -> token::Parsed<'_, ()> {
    let number = (opt(byte(b'-')), digit1, opt((byte(b'.'), digit1)));
    alt((number.map(drop), byte(b'-'))).parse(input)
}
