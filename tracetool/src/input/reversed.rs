//! Keeps a log's chunks in a temporary file, so that they can be read last first.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// Chunks, each with a note of type `T`.
pub(crate) struct Spooled<T> {
    file: File,
    /// Where each chunk starts.
    starts: Vec<(u64, T)>,
    end: u64,
}

impl<T> Spooled<T> {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: crate::spool::file().map_err(explain)?, starts: Vec::new(), end: 0 })
    }

    pub fn push(&mut self, chunk: &[u8], note: T) -> io::Result<()> {
        self.file.write_all(chunk).map_err(explain)?;
        self.starts.push((self.end, note));
        self.end += chunk.len() as u64;
        Ok(())
    }

    /// Replaces the contents of `chunk` with the last chunk, and gives its note.
    pub fn pop(&mut self, chunk: &mut Vec<u8>) -> io::Result<Option<T>> {
        let Some((start, note)) = self.starts.pop() else { return Ok(None) };
        chunk.resize((self.end - start) as usize, 0);
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(chunk)?;
        self.end = start;
        Ok(Some(note))
    }
}

fn explain(error: io::Error) -> io::Error {
    io::Error::other(format!(
        "it runs newest first, and cannot be turned in a temporary file (TMPDIR chooses where): {error}"
    ))
}
