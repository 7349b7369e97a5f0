//! The short way through a line that has nothing odd in it, with few branches that depend on it.

use super::{Head, is_hierarchy, record};
use crate::input::MAX_LINE_LEN;
use crate::parse::record::Record;
use crate::parse::record::headers::Freshness;
use crate::parse::scan::blanks::blanks;

/// The length of `1700000000.000`.
const TIME_LEN: usize = 14;
const WINDOW: usize = 64;

/// The fields of a line. It is small, unlike a [`Record`], which is built where it is used.
pub(in crate::parse) struct Usual<'a> {
    head: Head<'a>,
    method: &'a [u8],
    url: &'a [u8],
    content_type: &'a [u8],
}

impl<'a> Usual<'a> {
    /// What [`parse`](super::parse) gives for Squid.
    #[inline(always)]
    pub fn record(&self) -> Record<'a> {
        record(&self.head, self.method, self.url, self.content_type, Freshness::default(), true)
    }
}

/// `None` leaves the line to [`parse`](super::parse).
#[inline(always)]
pub(in crate::parse) fn parse_usual(line: &[u8]) -> Option<Usual<'_>> {
    let start: &[u8; TIME_LEN + WINDOW] = line.first_chunk()?;
    let gaps = blanks(start.last_chunk()?);
    if gaps & 1 == 0 || start[10] != b'.' || *line.last()? <= b' ' || line.len() > MAX_LINE_LEN {
        return None;
    }
    let (mut starts, mut ends) = (!gaps & gaps << 1, gaps & !(gaps << 1) & !1);
    let elapsed = next_edge(&mut starts)..next_edge(&mut ends);
    let _client = next_edge(&mut starts)..next_edge(&mut ends);
    let result = next_edge(&mut starts)..next_edge(&mut ends);
    let size = next_edge(&mut starts)..next_edge(&mut ends);
    let method = next_edge(&mut starts)..next_edge(&mut ends);
    if starts == 0 || result.len() < 5 {
        return None;
    }
    let (url_start, slash) = (next_edge(&mut starts), result.end - 4);
    let seconds = digits(start, 8, 8)? * 100 + digits(start, 10, 2)?;
    let head = Head {
        time_ms: (seconds * 1000 + digits(start, TIME_LEN, 3)?) as i64,
        elapsed_ms: Some(digits(start, elapsed.end, elapsed.len())? as u32),
        tag: &start[result.start..slash],
        status: digits(start, result.end, 3)? as u16,
        size: Some(digits(start, size.end, size.len())?),
    };

    let last_window = line.len() - WINDOW;
    let mut at = url_start;
    let url_end = loop {
        let from = at.min(last_window);
        match blanks(line[from..].first_chunk()?) >> (at - from) {
            0 if from == last_window => return None,
            0 => at += WINDOW,
            gaps => break at + gaps.trailing_zeros() as usize,
        }
    };
    // What follows is the user, the hierarchy and the type, each after one blank.
    let gaps = blanks(line.last_chunk()?) >> url_end.checked_sub(last_window)?;
    let two = gaps & gaps.wrapping_sub(1);
    let one = two & two.wrapping_sub(1);
    if !one.is_power_of_two() || gaps & gaps << 1 != 0 {
        return None;
    }
    let [hierarchy, content_type] =
        [two, one].map(|gaps| url_end + gaps.trailing_zeros() as usize + 1);
    let is_sound = start[slash] == b'/'
        && start[result.start].is_ascii_uppercase()
        && is_hierarchy(&line[hierarchy..content_type - 1]);
    let (url, content_type) = (&line[url_start..url_end], &line[content_type..]);
    is_sound.then_some(Usual { head, method: &line[method], url, content_type })
}

/// Takes the lowest of `edges`, as a position in the line.
#[inline(always)]
fn next_edge(edges: &mut u64) -> usize {
    let at = TIME_LEN + edges.trailing_zeros() as usize;
    *edges &= edges.wrapping_sub(1);
    at
}

/// The number in the `len` bytes before `end`, if they are one to eight digits.
#[inline(always)]
fn digits(text: &[u8], end: usize, len: usize) -> Option<u64> {
    let bytes = text.get(..end)?.last_chunk()?;
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let unused = 8 * 8usize.checked_sub(len).filter(|&unused| unused < 8)?;
    let ones = (u64::from_le_bytes(*bytes) ^ (ONES * 0x30)) >> unused << unused;
    let tens = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let hundreds = (tens.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let are_digits = (ones.wrapping_add(ONES * 0x76) | ones) & (ONES * 0x80) == 0;
    are_digits.then_some(hundreds.wrapping_mul(10_000 << 32 | 1) >> 32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_a_line_as_the_long_way_does_or_not_at_all() {
        let mut taken = 0;
        for path_len in [0, 9, 40, 70, 150] {
            let line = format!(
                "1700000001.234     56 192.0.2.7 TCP_MEM_HIT/200 12345678 GET http://a.example/{} \
                 - HIER_NONE/- image/gif",
                "p".repeat(path_len)
            );
            assert!(parse_usual(line.as_bytes()).is_some(), "{line}");
            for (at, new) in (0..line.len()).flat_map(|at| {
                ["", " ", "  ", "\t", "9", "99", "/", ":", "-", "x", ".", "\u{e9}"]
                    .map(|new| (at, new))
            }) {
                for line in [[&line[..at], new, &line[at + 1..]].concat(), line[..at].into()] {
                    let Some(usual) = parse_usual(line.as_bytes()) else { continue };
                    assert_eq!(
                        Ok(usual.record()),
                        super::super::parse(line.as_bytes(), true),
                        "{line}"
                    );
                    taken += 1;
                }
            }
        }
        assert!(taken > 3000, "{taken}");
    }
}
