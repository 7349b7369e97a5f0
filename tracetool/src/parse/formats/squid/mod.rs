//! Squid's native access log:
//! `time elapsed client tag/status size method URL user hierarchy/peer type`.

mod usual;

pub(in crate::parse) use usual::parse_usual;

use crate::parse::record::headers::{self, Freshness};
use crate::parse::record::request_line::removal_marks;
use crate::parse::record::tag::Tag;
use crate::parse::record::{Record, class_of_type};
use crate::parse::scan::token::{
    self, NO_MATCH, Parsed, clamp_ms, decimal, field, is_blank, is_tag_byte, word_field,
};
use crate::parse::{Flaw, MISFIT};
use crate::trace::Method;

/// The digits of a time in seconds, from 2001 to 2286.
const TIME_DIGITS: usize = 10;

/// Parses a line, unless it is cut before the end of its URL or has another record glued on.
#[inline]
pub(crate) fn parse(line: &[u8], is_squid: bool) -> Result<Record<'_>, Flaw> {
    let (rest, head) = head(line).or(Err(MISFIT))?;
    let (rest, method) = word_field(rest).or(Err(MISFIT))?;
    let (trailing, tail) = tail(rest).or(Err(MISFIT))?;
    let freshness = match tail.is_regular && trailing.is_empty() {
        true => Freshness::default(),
        false if next_record(line).is_some() => return Err(MISFIT),
        false => headers::from_blocks(trailing, head.time_ms),
    };
    Ok(record(&head, method, tail.url, tail.content_type, freshness, is_squid))
}

/// A record is large, so it is built where it is used.
#[inline(always)]
fn record<'a>(
    head: &Head<'_>,
    method: &[u8],
    url: &'a [u8],
    content_type: &'a [u8],
    freshness: Freshness,
    is_squid: bool,
) -> Record<'a> {
    Record {
        time_ms: head.time_ms,
        url: url.into(),
        size: head.size,
        method: Some(Method::from_name(method)),
        removal: removal_marks(method),
        status: Some(head.status),
        elapsed_ms: head.elapsed_ms,
        tag: Tag::parse(head.tag),
        content_type: content_type.into(),
        class: class_of_type(content_type),
        freshness,
        is_squid,
        is_not_http: false,
        repeats: 0,
        hits: None,
        exported: None,
    }
}

/// The fields before the method, whose shape marks the start of a record.
struct Head<'a> {
    time_ms: i64,
    elapsed_ms: Option<u32>,
    tag: &'a [u8],
    status: u16,
    size: Option<u64>,
}

#[inline(always)]
fn head(input: &[u8]) -> Parsed<'_, Head<'_>> {
    let (rest, time) = field(decimal, input)?;
    let (rest, elapsed) = field(token::signed_duration, rest)?;
    let elapsed_ms = elapsed.map(|elapsed| clamp_ms(elapsed.whole));
    let (rest, _client) = word_field(rest)?;
    let (rest, result) = word_field(rest)?;
    let (rest, size) = field(token::size, rest)?;
    let slash = result.iter().rposition(|&byte| byte == b'/').ok_or(NO_MATCH)?;
    let (tag, status) = (&result[..slash], token::status(&result[slash + 1..]));
    let is_sound = time.whole < 10u64.pow(TIME_DIGITS as u32) && result[0].is_ascii_uppercase();
    let (Ok(([], status)), true) = (status, is_sound) else { return Err(NO_MATCH) };
    Ok((rest, Head { time_ms: time.times_1000() as i64, elapsed_ms, tag, status, size }))
}

/// The fields from the URL on.
struct Tail<'a> {
    url: &'a [u8],
    content_type: &'a [u8],
    /// Whether the URL and the user are one word each.
    is_regular: bool,
}

#[inline(always)]
fn tail(input: &[u8]) -> Parsed<'_, Tail<'_>> {
    let (rest, mut url) = word_field(input)?;
    let (mut at_user, (mut rest, mut user)) = (rest, word_field(rest)?);
    let mut is_regular = true;
    // User names keep their spaces, so the user runs up to the hierarchy code.
    loop {
        let (after, next) = word_field(rest)?;
        if is_hierarchy(next) {
            rest = after;
            break;
        }
        // Without this, each of many glued records would be searched to the end of the line.
        if head(rest).is_ok() {
            return Err(NO_MATCH);
        }
        (at_user, rest, user, is_regular) = (rest, after, next, false);
    }
    // With no user, the extra words are the URL's: `uri_whitespace allow`.
    if !is_regular && user == b"-" {
        url = input[..input.len() - at_user.len()].trim_ascii_end();
    }
    let (rest, content_type) = word_field(rest).unwrap_or((rest, b""));
    Ok((rest, Tail { url, content_type, is_regular }))
}

#[inline(always)]
fn is_hierarchy(word: &[u8]) -> bool {
    word.starts_with(b"HIER_") || word.starts_with(b"-/") || {
        let code_len = word.iter().take_while(|&&byte| is_tag_byte(byte)).count();
        word[0].is_ascii_uppercase() && word.get(code_len) == Some(&b'/')
    }
}

/// Where a record starts, other than at the start of the line.
pub(crate) fn next_record(line: &[u8]) -> Option<usize> {
    let starts = memchr::memchr_iter(b'.', line).filter_map(|point| point.checked_sub(TIME_DIGITS));
    starts.filter(|&start| start > 0).find(|&start| {
        line[start..][..TIME_DIGITS].iter().all(u8::is_ascii_digit) && head(&line[start..]).is_ok()
    })
}

/// Whether the text before a record is some program's label for it, and not a record cut short.
pub(crate) fn is_label(before: &[u8]) -> bool {
    let starts_with_time = field(decimal, before).is_ok_and(|(_, time)| time.whole >= 100_000_000);
    let ends_cleanly = before.last().is_some_and(|&last| is_blank(last) || b":-|".contains(&last));
    ends_cleanly && !starts_with_time
}

/// Whether a line is of the built-in `referrer` format: `time client referrer URL`.
pub(crate) fn is_referrer_line(line: &[u8]) -> bool {
    let words: Vec<_> = token::words(line).take(5).collect();
    matches!(words[..], [time, _, referrer, url]
        if token::whole(decimal, time).is_some_and(|time| time.whole >= 100_000_000)
            && url.contains(&b':')
            && (referrer == b"-" || referrer.contains(&b':')))
}
