//! From files to chunks of whole lines: decompression, text encodings and line limits.

#[cfg(feature = "convert")]
mod chunks;
#[cfg(feature = "convert")]
mod compression;
mod encoding;
#[cfg(feature = "convert")]
mod reversed;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

#[cfg(feature = "convert")]
pub(crate) use chunks::{Chunks, Framing, MAX_LINE_LEN};
#[cfg(feature = "convert")]
pub(crate) use compression::decompress;
pub(crate) use encoding::decode_text;
#[cfg(feature = "convert")]
pub(crate) use reversed::Spooled;

/// A source of bytes that can move to a worker thread.
pub(crate) type Bytes = Box<dyn Read + Send>;

/// Opens a file, or standard input for `-`.
pub(crate) fn open(path: &Path) -> io::Result<Bytes> {
    Ok(if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// Text in any encoding, and with the feature `convert` in any compression.
pub(crate) fn as_text(source: Bytes) -> io::Result<Bytes> {
    #[cfg(feature = "convert")]
    let source = decompress(source)?;
    decode_text(source)
}

/// A source whose bytes come from `refill`, which appends some and tells whether more may follow.
pub(crate) fn refilled(
    refill: impl FnMut(&mut Vec<u8>) -> io::Result<bool> + Send + 'static,
) -> Bytes {
    Box::new(Refilled { refill, ready: Cursor::default(), has_more: true })
}

struct Refilled<F> {
    refill: F,
    ready: Cursor<Vec<u8>>,
    has_more: bool,
}

impl<F: FnMut(&mut Vec<u8>) -> io::Result<bool>> Read for Refilled<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.has_more && self.ready.position() == self.ready.get_ref().len() as u64 {
            self.ready.set_position(0);
            self.ready.get_mut().clear();
            self.has_more = (self.refill)(self.ready.get_mut())?;
        }
        self.ready.read(buffer)
    }
}

/// The first bytes of a source, and the source with those bytes still to come.
pub(crate) fn peek(mut source: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    const HEAD_LEN: u64 = 16 << 10;
    let mut head = Vec::new();
    source.by_ref().take(HEAD_LEN).read_to_end(&mut head)?;
    let again = Cursor::new(head.clone());
    // A terminal would wait for a second end of input if it were read again.
    let is_whole = (head.len() as u64) < HEAD_LEN;
    Ok((head, if is_whole { Box::new(again) } else { Box::new(again.chain(source)) }))
}
