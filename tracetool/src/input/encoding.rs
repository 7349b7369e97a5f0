//! Undoes what editors and shells do to text: byte-order marks, UTF-16 and bare carriage returns.
//!
//! Other bytes pass as they are. A URL is its bytes, in whatever code page.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{Bytes, peek};

/// The source as ASCII-compatible text whose lines end in a line feed.
pub(crate) fn decode_text(source: Bytes) -> io::Result<Bytes> {
    let (head, source) = peek(source)?;
    if matches!(head[..], [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "it is UTF-32; save it as UTF-8"));
    }
    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(unmarked_utf16(&head))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(source);
    let (head, text) = peek(Box::new(decoder))?;
    let ends_lines_in_returns = !head.contains(&b'\n') && head.trim_ascii_end().contains(&b'\r');
    Ok(if ends_lines_in_returns { Box::new(ReturnsToLineFeeds(text)) } else { text })
}

/// Tells UTF-16 without a byte-order mark by the zero half of its ASCII characters.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = head.as_chunks::<2>();
    let mostly_ascii = |decode: fn([u8; 2]) -> u16| {
        2 * units.iter().filter(|&&unit| (1..0x80).contains(&decode(unit))).count() > units.len()
    };
    if mostly_ascii(u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE)
    }
}

struct ReturnsToLineFeeds(Bytes);

impl Read for ReturnsToLineFeeds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        buffer[..len].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(len)
    }
}
