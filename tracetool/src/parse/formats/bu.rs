//! The Boston University client traces: `machine seconds microseconds "URL" size fetch-seconds`.

use crate::parse::record::Record;
use crate::parse::scan::token::{self, NO_MATCH, Parsed, byte, clamp_ms, field, number, word};

pub(crate) fn parse(line: &[u8]) -> Option<Record<'_>> {
    token::whole(record, line)
}

fn record(input: &[u8]) -> Parsed<'_, Record<'_>> {
    let (rest, _machine) = field(word, input)?;
    let (rest, seconds) = field(number, rest)?;
    let seconds = u32::try_from(seconds).map_err(|_| NO_MATCH)?;
    let (rest, microseconds) = field(number, rest)?;
    let (rest, url) = field(quoted_url, rest)?;
    let (rest, size) = field(token::size, rest)?;
    let (rest, fetch) = field(token::signed_duration, rest)?;
    let record = Record {
        time_ms: i64::from(seconds) * 1000 + (microseconds / 1000) as i64,
        url: url.into(),
        size,
        elapsed_ms: fetch.map(|seconds| clamp_ms(seconds.times_1000())),
        is_not_http: !url.starts_with(b"http"),
        ..Record::default()
    };
    Ok((rest, record))
}

/// URLs hold spaces and quotes, so the last quote of the line closes it.
fn quoted_url(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (rest, ()) = byte(b'"')(input)?;
    let close = memchr::memrchr(b'"', rest).ok_or(NO_MATCH)?;
    Ok((&rest[close + 1..], &rest[..close]))
}
