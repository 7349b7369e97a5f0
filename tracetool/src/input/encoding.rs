//! Undoes what editors and shells do to text: byte-order marks, UTF-16, UTF-32 and bare carriage
//! returns.
//!
//! Other bytes pass as they are. A URL is its bytes, in whatever code page.

use std::io::{self, Read};

use super::{Bytes, peek, refilled};

/// The source as ASCII-compatible text whose lines end in a line feed.
pub(crate) fn decode_text(source: Bytes) -> io::Result<Bytes> {
    let (head, mut source) = peek(source)?;
    if let Some(unit) = Unit::of(&head) {
        source = wide_to_utf8(source, unit);
    }
    let (head, mut text) = peek(source)?;
    if head.starts_with("\u{feff}".as_bytes()) {
        text.read_exact(&mut [0; 3])?;
    }
    let ends_lines_in_returns = !head.contains(&b'\n') && head.trim_ascii_end().contains(&b'\r');
    Ok(if ends_lines_in_returns { Box::new(ReturnsToLineFeeds(text)) } else { text })
}

/// The code unit of UTF-16 or UTF-32.
#[derive(Clone, Copy)]
struct Unit {
    len: usize,
    is_big_endian: bool,
}

impl Unit {
    /// Tells the encoding by its byte-order mark, or else by the zeros in its ASCII characters.
    fn of(head: &[u8]) -> Option<Self> {
        let all = [(4, false), (4, true), (2, false), (2, true)]
            .map(|(len, is_big_endian)| Self { len, is_big_endian });
        let is_marked = |unit: &Self| unit.values(head).next() == Some(0xfeff);
        let is_mostly_ascii = |unit: &Self| {
            let ascii = unit.values(head).filter(|value| (1..0x80).contains(value));
            2 * ascii.count() > head.len() / unit.len
        };
        all.into_iter().find(is_marked).or_else(|| all.into_iter().find(is_mostly_ascii))
    }

    fn values(self, bytes: &[u8]) -> impl DoubleEndedIterator<Item = u32> {
        let shift_in = |value, &byte| value << 8 | u32::from(byte);
        bytes.chunks_exact(self.len).map(move |unit| match self.is_big_endian {
            true => unit.iter().fold(0, shift_in),
            false => unit.iter().rfold(0, shift_in),
        })
    }

    fn decode(self, bytes: &[u8]) -> String {
        let or_replacement = |c: Option<char>| c.unwrap_or(char::REPLACEMENT_CHARACTER);
        if self.len == 4 {
            return self.values(bytes).map(char::from_u32).map(or_replacement).collect();
        }
        let chars = char::decode_utf16(self.values(bytes).map(|value| value as u16));
        chars.map(Result::ok).map(or_replacement).collect()
    }
}

fn wide_to_utf8(mut source: Bytes, unit: Unit) -> Bytes {
    const STEP: usize = 64 << 10;
    let mut wide = Vec::new();
    refilled(move |out| {
        let is_full = (&mut source).take(STEP as u64).read_to_end(&mut wide)? == STEP;
        // The first half of a surrogate pair waits for the second.
        let ends_in_half = matches!(unit.values(&wide).next_back(), Some(0xd800..0xdc00));
        let len = wide.len() - usize::from(is_full && ends_in_half) * unit.len;
        out.extend(unit.decode(wide.drain(..len).as_slice()).bytes());
        Ok(is_full)
    })
}

struct ReturnsToLineFeeds(Bytes);

impl Read for ReturnsToLineFeeds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        buffer[..len].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_text_is_decoded_across_reads() {
        let text = "a clef: 𝄞\n".repeat(40_000);
        for mark in ["", "\u{feff}"] {
            let marked = format!("{mark}{text}");
            let encodings: [Vec<u8>; 4] = [
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
                marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
            ];
            for bytes in encodings {
                let decoded = decode_text(Box::new(io::Cursor::new(bytes))).unwrap();
                assert!(io::read_to_string(decoded).unwrap() == text);
            }
        }
    }
}
