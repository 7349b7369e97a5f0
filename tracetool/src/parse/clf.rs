//! The common and combined formats of Squid, Apache and nginx:
//! `[vhost] client ident user [time] "request" status size ["referrer" "agent"] [tag:hierarchy]`.

use std::net::{IpAddr, SocketAddr};

use memchr::{memchr_iter, memrchr};
use nom::Parser;
use nom::bytes::complete::take_while1;
use nom::character::complete::space0;
use nom::sequence::{delimited, preceded, terminated};

use super::headers;
use super::record::{Method, Record};
use super::tag::{Tag, is_squid_tag};
use super::time::Clock;
use super::token::{self, Parsed, byte, ends_in_escape, field, is_blank, is_tag_byte, word, words};

/// Parses a line, unless it has another record glued on.
pub(super) fn parse<'a>(line: &'a [u8], clock: &Clock) -> Option<Record<'a>> {
    let anchor = Anchor::find(line, clock)?;
    if anchor.before.is_empty() || Anchor::find(anchor.after, clock).is_some() {
        return None;
    }
    // Squid does not escape quotes, so the request ends at the first that a status and size follow.
    let (request, (rest, (status, size))) = memchr_iter(b'"', anchor.after).find_map(|quote| {
        let request = &anchor.after[..quote];
        let outcome = outcome(&anchor.after[quote + 1..]).ok()?;
        (!ends_in_escape(request)).then_some((request, outcome))
    })?;
    let (method, url) = split_request(request);
    let mut record = Record {
        time_ms: anchor.time_ms,
        url: url.into(),
        size,
        method: Some(method),
        status: Some(status),
        ..Record::default()
    };
    if let Some(host) = virtual_host(anchor.before) {
        record.set_virtual_host(host);
    }
    let after_quotes = memchr_iter(b'"', rest).map(|quote| &rest[quote + 1..]);
    if let Some((trailing, tag)) = [rest].into_iter().chain(after_quotes).find_map(squid_tag) {
        record.tag = Tag::parse(tag);
        record.freshness = headers::from_blocks(trailing, anchor.time_ms);
        record.is_squid = true;
    }
    Some(record)
}

/// A line split at its `[time] "`. User names may hold anything, so fields are found from here.
struct Anchor<'a> {
    before: &'a [u8],
    time_ms: i64,
    after: &'a [u8],
}

impl<'a> Anchor<'a> {
    fn find(line: &'a [u8], clock: &Clock) -> Option<Self> {
        memchr_iter(b'[', line).find_map(|bracket| {
            let time = |input| clock.common_log(input);
            let mut anchor = delimited(byte(b'['), time, (byte(b']'), space0, byte(b'"')));
            let (after, time_ms) = anchor.parse(&line[bracket..]).ok()?;
            Some(Self { before: &line[..bracket], time_ms, after })
        })
    }
}

/// The status and the size.
fn outcome(input: &[u8]) -> Parsed<'_, (u16, Option<u64>)> {
    let (rest, status) = field(token::status, token::gap(input)?.0)?;
    let (rest, size) = field(token::size, rest)?;
    Ok((rest, (status, size)))
}

/// Reads `TCP_MISS:HIER_DIRECT`, and gives what follows it and the tag.
fn squid_tag(input: &[u8]) -> Option<(&[u8], &[u8])> {
    let tag = terminated(take_while1(is_tag_byte), (byte(b':'), word));
    preceded(space0, tag).parse(input).ok().filter(|(_, tag)| is_squid_tag(tag))
}

/// Takes the method from the left and the protocol from the right. The URL is what lies between,
/// spaces and all, and is empty if the client sent no request.
pub(super) fn split_request(request: &[u8]) -> (Method, &[u8]) {
    let Ok((rest, method)) = field(word, request) else { return (Method::Other, b"") };
    let rest = rest.trim_ascii_end();
    let last_word = rest.iter().rposition(|&byte| is_blank(byte)).map_or(0, |blank| blank + 1);
    let is_protocol = match &rest[last_word..] {
        [name @ .., b'/', b'0'..=b'9', b'.', b'0'..=b'9'] | [name @ .., b'/', b'0'..=b'9'] => {
            !name.is_empty() && name.iter().all(u8::is_ascii_uppercase)
        }
        _ => false,
    };
    (Method::from_name(method), if is_protocol { rest[..last_word].trim_ascii_end() } else { rest })
}

/// The word before the client, in a log that has one.
fn virtual_host(before_time: &[u8]) -> Option<&[u8]> {
    let mut words = words(before_time);
    let [first, second, third, _] = [words.next()?, words.next()?, words.next()?, words.next()?];
    // Four words are also a user name with a space, or a chain of forwarded addresses.
    let second_is_client = second != b"-" && (third == b"-" || is_address(second));
    let first_is_client = first == b"-" || first.ends_with(b",") || parses::<IpAddr>(first);
    (second_is_client && !first_is_client).then_some(first)
}

fn is_address(word: &[u8]) -> bool {
    parses::<IpAddr>(word) || parses::<SocketAddr>(word)
}

fn parses<T: std::str::FromStr>(word: &[u8]) -> bool {
    str::from_utf8(word).is_ok_and(|word| word.parse::<T>().is_ok())
}

/// Where a second record starts. If the log has virtual hosts, that record's is mixed up with the
/// end of the first, and it cannot be saved.
pub(super) fn next_record(line: &[u8], clock: &Clock) -> Option<usize> {
    let first = Anchor::find(line, clock).filter(|first| virtual_host(first.before).is_none())?;
    let mut before = Anchor::find(first.after, clock)?.before;
    for _client_ident_and_user in 0..3 {
        before = &before[..memrchr(b' ', before.trim_ascii_end()).unwrap_or(0)];
    }
    Some(line.len() - first.after.len() + before.len())
}

/// Whether a line is of Squid's built-in `useragent` format: `client [time] "agent"`.
pub(super) fn is_useragent_line(line: &[u8]) -> bool {
    Anchor::find(line, &Clock::UTC)
        .is_some_and(|anchor| words(anchor.before).count() == 1 && anchor.after.ends_with(b"\""))
}
