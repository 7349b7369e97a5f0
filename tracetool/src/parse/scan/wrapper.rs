//! Takes off what other programs put before a record: syslog headers, and the labels of grep and
//! Docker Compose.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take, take_while1};
use nom::character::complete::{digit1, one_of, space0, space1};
use nom::combinator::{not, opt, verify};
use nom::multi::{count, many0_count, many1_count};

use super::date::month;
use super::token::{NO_MATCH, Parsed, byte, field, is_blank, word};

/// The line without its wrappers.
pub(crate) fn unwrap(line: &[u8]) -> &[u8] {
    let line = strip_byte_order_mark(line);
    let label = alt((file_name, service));
    let inner = syslog(line).or_else(|_| (label, opt(syslog)).map(drop).parse(line));
    inner.map_or(line, |(rest, ())| strip_byte_order_mark(rest))
}

/// Marks turn up in mid-file when files are joined, and before RFC 5424 messages.
pub(crate) fn strip_byte_order_mark(line: &[u8]) -> &[u8] {
    line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)
}

/// `access.log:` or `access.log:12:`, but not the `host:443 ` that starts some common logs.
fn file_name(input: &[u8]) -> Parsed<'_, ()> {
    let name = take_while1(|byte| !is_blank(byte) && !b":[\"{".contains(&byte));
    let name =
        verify(name, |name: &[u8]| name[0] != b'#' && name.iter().any(u8::is_ascii_alphabetic));
    let port = verify((digit1, space1), |(digits, _): &(&[u8], _)| digits.len() <= 5);
    (name, byte(b':'), not(port), opt((digit1, byte(b':'))), space0).map(drop).parse(input)
}

/// `web-1  | `, as Docker Compose writes it, or the `haproxy[674]: ` of a syslog line.
fn service(input: &[u8]) -> Parsed<'_, ()> {
    let program = (verify(word, |word: &[u8]| word.ends_with(b"]:")), space1).map(drop);
    alt(((word, space1, byte(b'|'), space1).map(drop), program)).parse(input)
}

fn syslog(input: &[u8]) -> Parsed<'_, ()> {
    let (rest, priority) = opt((byte(b'<'), digit1, byte(b'>'))).parse(input)?;
    if let Ok(message) = rfc5424_header(rest) {
        return Ok(message);
    }
    let rest = match alt((rfc3164_time, iso_time)).parse(rest) {
        Ok((rest, ())) => rest,
        Err(_) if priority.is_some() => rest,
        Err(error) => return Err(error),
    };
    opt(host_and_program).map(drop).parse(rest)
}

/// `1 time host program pid message-id structured-data `.
fn rfc5424_header(input: &[u8]) -> Parsed<'_, ()> {
    let escaped = (byte(b'\\'), take(1usize)).map(drop);
    let element = (byte(b'['), many0_count(alt((is_not("\\]").map(drop), escaped))), byte(b']'));
    let data = alt((byte(b'-'), many1_count(element).map(drop)));
    let time = alt((iso_time, tag("- ").map(drop)));
    (tag("1 "), time, count((word, space1), 4), data, space1).map(drop).parse(input)
}

/// `Nov 14 22:13:20 `.
fn rfc3164_time(input: &[u8]) -> Parsed<'_, ()> {
    let year = opt((digit1, space1));
    (month, space1, digit1, space1, year, digit1, byte(b':'), word, space1).map(drop).parse(input)
}

/// `2023-11-14T22:13:20.123456+01:00 `.
fn iso_time(input: &[u8]) -> Parsed<'_, ()> {
    let date = (digit1, byte(b'-'), digit1, byte(b'-'), digit1);
    (date, one_of("T "), digit1, byte(b':'), word, space1).map(drop).parse(input)
}

/// Up to three words, such as `gw local4.info (squid-1)[812]: `, of which the last ends in a colon.
fn host_and_program(mut input: &[u8]) -> Parsed<'_, ()> {
    for _ in 0..3 {
        let (rest, word) = field(word, input)?;
        if word.ends_with(b":") && !word.contains(&b'"') {
            return Ok((rest, ()));
        }
        input = rest;
    }
    Err(NO_MATCH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrappers_come_off_and_records_stay() {
        for record in ["a.example:443 192.0.2.7 - - [", "1700000000.123 5 x", r#"{"a": "b"}"#] {
            for wrapper in [
                "",
                "\u{feff}",
                "<166>Nov 14 22:13:20 gw (squid-1)[812]: ",
                "Nov  4 22:13:20 gw squid: ",
                "<30>squid[1]: ",
                "2023-11-14T22:13:20.123456+01:00 gw squid[812]: ",
                "<166>1 2023-11-14T22:13:20Z gw squid 812 - - \u{feff}",
                r#"<166>1 2023-11-14T22:13:20Z gw (squid-1) 9 - [meta id="1 \] 2"][b] "#,
                "/var/log/squid/access.log.1:",
                "access.log:17:",
                "web-1  | ",
                "haproxy[674]: ",
                "messages:Nov 14 22:13:20 gw squid[812]: ",
            ] {
                let line = format!("{wrapper}{record}");
                assert_eq!(unwrap(line.as_bytes()), record.as_bytes(), "{line}");
            }
        }
    }
}
