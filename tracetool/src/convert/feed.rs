//! Hands out a log's chunks, oldest first, each with the parser that it needs.

use std::io;

use crate::input::{Chunks, Spooled};
use crate::parse::Parser;

/// Where a chunk lies in its log.
pub(super) struct Place {
    pub parser: Parser,
    /// The lines before it, unless that follows from the chunks that were handed out before.
    pub lines_before: Option<u64>,
    /// Whether its last line is its oldest.
    pub is_newest_first: bool,
}

pub(super) enum Feed {
    Forwards { chunks: Chunks, parser: Parser },
    Backwards(Spooled<Place>),
    Done,
}

impl Feed {
    /// Takes a log of which `chunk` is the start, and leaves its oldest chunk there.
    pub fn start(
        chunk: &mut Vec<u8>,
        mut rest: Chunks,
        mut parser: Parser,
        is_newest_first: bool,
    ) -> io::Result<(Place, Self)> {
        let mut place = Place { parser: parser.clone(), lines_before: Some(0), is_newest_first };
        parser = parser.after(chunk);
        if rest.is_exhausted() {
            return Ok((place, Self::Done));
        }
        if !is_newest_first {
            return Ok((place, Self::Forwards { chunks: rest, parser }));
        }
        let (mut spooled, mut lines) = (Spooled::new()?, 0);
        while !rest.is_exhausted() {
            lines += memchr::memchr_iter(b'\n', chunk).count() as u64;
            let next = Place { parser: parser.clone(), lines_before: Some(lines), is_newest_first };
            spooled.push(chunk, std::mem::replace(&mut place, next))?;
            rest.read_into(chunk)?;
            parser = parser.after(chunk);
        }
        Ok((place, Self::Backwards(spooled)))
    }

    /// Replaces the contents of `chunk` with the next chunk, if there is one.
    pub fn next(&mut self, chunk: &mut Vec<u8>) -> io::Result<Option<Place>> {
        match self {
            Self::Forwards { chunks, parser } => {
                chunks.read_into(chunk)?;
                let next = parser.after(chunk);
                let place = Place {
                    parser: std::mem::replace(parser, next),
                    lines_before: None,
                    is_newest_first: false,
                };
                Ok((!chunk.is_empty()).then_some(place))
            }
            Self::Backwards(spooled) => spooled.pop(chunk),
            Self::Done => Ok(None),
        }
    }
}
