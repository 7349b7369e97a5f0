//! Cuts a stream into chunks of whole lines or records, which can be parsed in parallel.

use std::io::{self, Read};

use memchr::{memchr, memrchr};

use super::Bytes;

/// A longer line is skipped, and no more of it than this is ever held.
pub(crate) const MAX_LINE_LEN: usize = 1 << 20;
/// Large enough to be worth handing to a thread, small enough to stay in its cache.
const CHUNK_LEN: usize = 384 << 10;

/// Where a stream may be cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    Lines,
    /// Binary records of this length.
    Records(usize),
}

pub(crate) struct Chunks {
    source: Bytes,
    framing: Framing,
    /// The start of the next chunk: read, but not yet whole.
    carried: Vec<u8>,
    at_end: bool,
}

impl Chunks {
    pub fn new(source: Bytes, framing: Framing) -> Self {
        Self { source, framing, carried: Vec::new(), at_end: false }
    }

    /// Whether it is known that no chunk is left.
    pub fn is_exhausted(&self) -> bool {
        self.at_end
    }

    /// Replaces the contents of `chunk` with the next chunk, which is empty only at the end.
    pub fn read_into(&mut self, chunk: &mut Vec<u8>) -> io::Result<()> {
        // Writing over the old contents saves clearing the buffer for each read.
        let mut len = self.carried.len();
        chunk.resize(chunk.len().max(len), 0);
        chunk[..len].copy_from_slice(&self.carried);
        self.carried.clear();
        loop {
            let start = len;
            chunk.resize(start + CHUNK_LEN, 0);
            len += self.fill(&mut chunk[start..])?;
            chunk.truncate(len);
            if let Some(end) = self.last_boundary(chunk, start)? {
                self.carried.extend_from_slice(&chunk[end..]);
                chunk.truncate(end);
                return Ok(());
            }
            shorten_line(chunk);
            len = chunk.len();
        }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len < buffer.len() && !self.at_end {
            match self.source.read(&mut buffer[len..]) {
                Ok(0) => self.at_end = true,
                Ok(read) => len += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(len)
    }

    /// Where the last whole line or record ends. There is no line feed before `start`.
    fn last_boundary(&self, chunk: &[u8], start: usize) -> io::Result<Option<usize>> {
        match self.framing {
            Framing::Lines if self.at_end => Ok(Some(chunk.len())),
            Framing::Lines => Ok(memrchr(b'\n', &chunk[start..]).map(|at| start + at + 1)),
            Framing::Records(len) if self.at_end && !chunk.len().is_multiple_of(len) => {
                let message = format!("it is cut short within a {len}-byte record");
                Err(io::Error::new(io::ErrorKind::UnexpectedEof, message))
            }
            Framing::Records(len) => Ok(Some(chunk.len() - chunk.len() % len)),
        }
    }
}

/// Bounds the memory of a line that has not ended yet. One that is too long stays so, and a record
/// behind a run of NUL bytes, however long, stays whole.
fn shorten_line(line: &mut Vec<u8>) {
    // One byte more than the limit, and one for a carriage return that would be trimmed.
    const KEPT: usize = MAX_LINE_LEN + 2;
    let mut last_piece = 0;
    if let Some((first_nul, last_nul)) = memchr(0, line).zip(memrchr(0, line)) {
        let first_piece_len = first_nul.min(KEPT);
        line.drain(first_piece_len..last_nul);
        last_piece = first_piece_len + 1;
    }
    line.truncate(last_piece + KEPT);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunks_of(source: impl Read + Send + 'static) -> Vec<Vec<u8>> {
        let mut chunks = Chunks::new(Box::new(source), Framing::Lines);
        let (mut chunk, mut all) = (Vec::new(), Vec::new());
        while !chunks.is_exhausted() {
            chunks.read_into(&mut chunk).unwrap();
            all.push(chunk.clone());
        }
        all
    }

    #[test]
    fn chunks_end_with_their_lines() {
        let text: String = (0..200_000).map(|number| format!("line {number}\n")).collect();
        let chunks = chunks_of(io::Cursor::new(text.clone()));
        assert!(chunks.len() > 2 && chunks.iter().all(|chunk| chunk.ends_with(b"\n")));
        assert_eq!(chunks.concat(), text.as_bytes());
    }

    #[test]
    fn endless_lines_are_not_held() {
        let long = io::repeat(b'x').take(20 << 20).chain(io::repeat(0).take(20 << 20));
        let text = chunks_of(long.chain(&b"kept\nnext\n"[..])).concat();
        assert!(text.len() < 2 * MAX_LINE_LEN);
        assert!(text.ends_with(b"\0kept\nnext\n"));
    }
}
