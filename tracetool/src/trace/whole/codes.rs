//! The rows of the whole log's tables, and the numbers that stand for their values.

use super::{Line, Marks, Method, Part};
use crate::trace::MAX_SIZE;
use crate::trace::column::{VERDICTS, decode_optional, encode_optional, unzigzag, zigzag};

/// How many numbers a row has: of a request's details, a skipped line, a URL and a folder.
pub(super) const DETAILS: usize = 7;
pub(super) const SKIPPED: usize = 7 + DETAILS;
pub(super) const URL: usize = 8;
pub(super) const FOLDER: usize = 1;
/// A test on URLs, and an outcome that passes it.
pub(super) const ANSWER: usize = 2;

pub(super) const HAS_QUERY: u64 = 1;
pub(super) const IS_STRIPPED: u64 = 2;

/// The methods in the order of their stored codes.
const METHODS: [Method; 5] =
    [Method::Get, Method::Head, Method::Unsafe, Method::Connect, Method::Other];

/// What a line has beyond a request that counts with `sent` bytes. It is mostly zeros.
#[inline(always)]
pub(super) fn details(line: &Line, sent: u64) -> [u64; DETAILS] {
    [
        zigzag(line.bytes.wrapping_sub(sent) as i64),
        u64::from(line.status ^ 200),
        line.method as u64,
        line.marks.bits().into(),
        line.variant.into(),
        line.part.first_byte,
        line.part.whole_size,
    ]
}

#[inline(always)]
pub(super) fn add_details(line: &mut Line, details: [u64; DETAILS]) {
    let [excess, status, method, marks, variant, first_byte, whole_size] = details;
    line.bytes = line.bytes.wrapping_add(unzigzag(excess) as u64).min(MAX_SIZE);
    line.status = status as u16 ^ 200;
    line.method = METHODS.get(method as usize).copied().unwrap_or(Method::Other);
    line.marks = Marks::from_bits_truncate(marks as u32);
    line.variant = variant as u8;
    line.part = Part { first_byte: first_byte.min(MAX_SIZE), whole_size: whole_size.min(MAX_SIZE) };
}

/// The row of a line that comes `gap` requests after the skipped line before it.
pub(super) fn skipped(line: &Line, url: u64, gap: u64, previous_ms: i64) -> [u64; SKIPPED] {
    let own = [
        url,
        gap,
        zigzag(line.time_ms.wrapping_sub(previous_ms)),
        encode_optional(line.elapsed_ms.map(u64::from)),
        line.verdict as u64,
        encode_optional(line.last_modified.map(zigzag)),
        encode_optional(line.expires.map(zigzag)),
    ];
    let mut row = [0; SKIPPED];
    row[..own.len()].copy_from_slice(&own);
    row[own.len()..].copy_from_slice(&details(line, 0));
    row
}

/// The line of a row, without its URL.
pub(super) fn skipped_line(row: [u64; SKIPPED], previous_ms: i64) -> Line {
    let [_, _, step, elapsed, verdict, last_modified, expires, details @ ..] = row;
    let mut line = Line {
        time_ms: previous_ms.wrapping_add(unzigzag(step)),
        elapsed_ms: decode_optional(elapsed).map(|ms| ms as u32),
        verdict: VERDICTS.get(verdict as usize).copied().unwrap_or_default(),
        last_modified: decode_optional(last_modified).map(unzigzag),
        expires: decode_optional(expires).map(unzigzag),
        ..Line::default()
    };
    add_details(&mut line, details);
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn method_codes_follow_the_declaration() {
        assert!(METHODS.iter().enumerate().all(|(code, &method)| method as usize == code));
    }
}
