//! An open trace.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::layout::{Footer, IndexEntry, MAGIC};
use super::storage::Storage;
use super::{Error, Summary};

/// An open trace. Any number of threads can read it at once, each with its own [`Reader`](super::Reader).
///
/// Opening checks the index and the summary; each column is checked when it is decoded. Whatever
/// the file holds, the summary has no more objects, hosts or requests than the file has bytes.
#[derive(Debug)]
pub struct Trace {
    pub(super) storage: Storage,
    pub(super) index: Vec<IndexEntry>,
    summary: Summary,
}

impl Trace {
    /// Maps a trace file, which must not be rewritten in place while it is open.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() { Self::from_file(&file) } else { Self::from_stream(file) }
    }

    /// Opens a trace that is in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        Self::new(Storage::Owned(bytes))
    }

    /// Opens a trace from a pipe, by way of an unlinked temporary file.
    pub fn from_stream(mut stream: impl Read) -> Result<Self, Error> {
        let mut magic = Vec::new();
        stream.by_ref().take(MAGIC.len() as u64).read_to_end(&mut magic)?;
        if !Self::has_magic(&magic) {
            return Err(Error::NotATrace);
        }
        let mut spool = crate::spool::file()?;
        io::copy(&mut magic.chain(stream), &mut spool)?;
        Self::from_file(&spool)
    }

    pub(crate) fn from_file(file: &File) -> Result<Self, Error> {
        Self::new(Storage::map(file)?)
    }

    /// Whether a file that starts with `head` is meant to be a trace.
    pub(crate) fn has_magic(head: &[u8]) -> bool {
        head.starts_with(&MAGIC)
    }

    fn new(storage: Storage) -> Result<Self, Error> {
        let Footer { index, requests, summary } = Footer::read(storage.bytes())?;
        let summary = Summary::parse(summary, requests)?;
        Ok(Self { storage, index, summary })
    }

    /// The trace's totals.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// A hash of the content, which takes no decoding: the index has checksums of everything.
    ///
    /// Copies of a file agree in it, and so do conversions of one log by one release.
    pub fn digest(&self) -> u128 {
        let blocks_end = self.index.last().map_or(0, |entry| entry.range.end);
        xxhash_rust::xxh3::xxh3_128(&self.storage.bytes()[blocks_end..])
    }

    /// The number of blocks.
    pub fn block_count(&self) -> usize {
        self.index.len()
    }

    /// The whole file, as [`from_bytes`](Self::from_bytes) takes it.
    pub fn as_bytes(&self) -> &[u8] {
        self.storage.bytes()
    }

    /// The length of the file in bytes.
    pub fn file_size(&self) -> u64 {
        self.storage.bytes().len() as u64
    }
}
