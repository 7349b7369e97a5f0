//! Splits a line by a template.
//!
//! Servers write user names and some headers with their spaces, so where such a field ends shows
//! only in what follows. The matcher tries the shortest text first, and backtracks.

use super::times::date;
use super::{Encoding, Field, Item, Meaning, Shape};
use crate::parse::fields::roles::Role;
use crate::parse::record::request_line::without_protocol;
use crate::parse::scan::token::{
    self, ends_in_escape, is_blank, is_tag_byte, len_before, word_len,
};

/// Tells whether the whole line fits. If so, `take` has been given each field that has a meaning.
#[inline]
pub(super) fn split<'a>(
    items: &[Item],
    line: &'a [u8],
    take: &mut impl FnMut(&Field, &'a [u8]),
) -> bool {
    Matcher { budget: 32 * (line.len() + items.len()), take }.fits(items, line)
}

struct Matcher<'t, T> {
    /// The bytes that may still be looked at, which keeps the time linear on any line.
    budget: usize,
    take: &'t mut T,
}

impl<'a, T: FnMut(&Field, &'a [u8])> Matcher<'_, T> {
    /// Whether the items make up `input`.
    fn fits(&mut self, mut items: &[Item], all: &'a [u8]) -> bool {
        let mut input = all;
        while let [item, later @ ..] = items {
            let rest = match item {
                Item::Literal(text) if text.len() == 1 => input
                    .split_first()
                    .filter(|(first, _)| **first == text[0])
                    .map(|(_, rest)| rest),
                Item::Literal(text) => input.strip_prefix(&text[..]),
                Item::Blanks => token::gap(input).ok().map(|(rest, ())| rest),
                Item::Field(field) => {
                    let start = if field.is_padded { token::skip_blanks(input) } else { input };
                    let passed = all.len() - start.len();
                    match sure_len(field, later.first(), start) {
                        Some(len)
                            if matches!(field.meaning, Meaning::Unused) && !field.is_padded =>
                        {
                            Some(&start[len..])
                        }
                        Some(len) => {
                            return self.spend(passed + len)
                                && self.ends_at(field, later, start, len);
                        }
                        None => {
                            return self.spend(passed)
                                && is_open_ended(&field.shape)
                                && self.text_fits(field, later, start);
                        }
                    }
                }
            };
            let Some(rest) = rest else { break };
            (items, input) = (later, rest);
        }
        self.spend(all.len() - input.len()) && items.is_empty() && input.is_empty()
    }

    #[inline(always)]
    fn spend(&mut self, bytes: usize) -> bool {
        self.budget = self.budget.saturating_sub(bytes + 1);
        self.budget > 0
    }

    /// Tries each place at which the next item could start.
    fn text_fits(&mut self, field: &Field, later: &[Item], input: &'a [u8]) -> bool {
        let limit = if matches!(field.shape, Shape::Word) { word_len(input) } else { input.len() };
        let may_be_empty = matches!(field.shape, Shape::Rest);
        if matches!(field.shape, Shape::Word) && !self.spend(limit) {
            return false;
        }
        let mut len =
            usize::from(!may_be_empty && !matches!(later.first(), Some(Item::Literal(_))));
        while len <= limit {
            let rest = &input[len..limit];
            let skipped = match later.first() {
                Some(Item::Literal(text)) => len_before(rest, [text[0]]),
                Some(Item::Blanks) => word_len(rest),
                // Only its slash tells where a path starts after a host.
                Some(Item::Field(_)) if field.claim().is_some_and(|c| c.role == Role::Host) => {
                    len_before(rest, *b"/")
                }
                Some(Item::Field(_)) => 0,
                None => rest.len(),
            };
            len += skipped;
            let text = &input[..len];
            let is_escaped = matches!(field.encoding, Encoding::Backslashes | Encoding::Json)
                && matches!(later.first(), Some(Item::Literal(_)))
                && ends_in_escape(text);
            let is_cut = matches!(field.shape, Shape::Request)
                && text != b"-"
                && without_protocol(text).is_none();
            if !self.spend(skipped) {
                return false;
            }
            if !is_escaped && !is_cut && self.ends_at(field, later, input, len) {
                return true;
            }
            len += 1;
        }
        false
    }

    /// Whether the rest fits if the field is `len` bytes long.
    #[inline(always)]
    fn ends_at(&mut self, field: &Field, later: &[Item], input: &'a [u8], len: usize) -> bool {
        let (text, mut rest) = input.split_at(len);
        if field.is_padded && !matches!(later.first(), Some(Item::Blanks)) {
            rest = token::skip_blanks(rest);
        }
        let fits = self.spend(input.len() - len - rest.len()) && self.fits(later, rest);
        if fits && !matches!(field.meaning, Meaning::Unused) {
            (self.take)(field, text);
        }
        fits
    }
}

fn is_open_ended(shape: &Shape) -> bool {
    matches!(shape, Shape::Word | Shape::Text | Shape::Rest | Shape::Request)
}

/// The length of a field that can end in one place only.
#[inline(always)]
fn sure_len(field: &Field, next: Option<&Item>, input: &[u8]) -> Option<usize> {
    let run = |from: usize, is_part: fn(u8) -> bool| {
        from + input[from..].iter().take_while(|&&b| is_part(b)).count()
    };
    let digits = |from| run(from, |byte| byte.is_ascii_digit());
    let sign = usize::from(input.first() == Some(&b'-'));
    let len = match &field.shape {
        Shape::Word if matches!(next, Some(Item::Blanks)) => word_len(input),
        // In `%ts%03tu`, only the usual length of the seconds tells where they end.
        Shape::Integer if field.meaning == Meaning::Seconds => digits(sign).min(10),
        Shape::Integer => digits(sign),
        // A comma is left, as a separator.
        Shape::Decimal => match digits(sign) {
            len if matches!(input[len..], [b'.', b'0'..=b'9', ..]) => digits(len + 1),
            len => len,
        },
        Shape::Tag => run(0, is_tag_byte).max(sign),
        Shape::Date(clock) => input.len() - date(clock, input).ok()?.0.len(),
        Shape::Word | Shape::Text | Shape::Rest | Shape::Request => return None,
    };
    // With `escape=json`, nginx writes nothing for a variable that has no value.
    let may_be_empty =
        field.encoding == Encoding::Json && input.first().is_none_or(|&byte| !is_blank(byte));
    (len > 0 || may_be_empty).then_some(len)
}
