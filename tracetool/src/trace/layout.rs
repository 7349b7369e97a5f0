//! The frame of a trace file: header, block directories, index and trailer.

use std::ops::Range;

use crc32fast::hash as checksum;

use super::column::Column;
use super::error::check;
use super::{Error, VERSION};

/// The first bytes of every trace. A transfer in text mode would alter the first or the last.
pub(crate) const MAGIC: [u8; 8] = *b"\x89CUTTLE\n";

pub(super) const HEADER_LEN: usize = 12;
pub(super) const MAX_BLOCK_REQUESTS: usize = 1 << 16;

const END_MAGIC: [u8; 4] = *b"CEND";
const TRAILER_LEN: usize = 24;
const INDEX_ENTRY_LEN: usize = 12;
const DIRECTORY_ENTRY_LEN: usize = 9;

/// Takes fields off the front of a slice, and fails where the slice ends too soon.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..len).ok_or(Error::Damaged("a part runs past its end"))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut array = [0; N];
        array.copy_from_slice(self.bytes(N)?);
        Ok(array)
    }

    pub fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Error> {
        self.array().map(u64::from_le_bytes)
    }
}

pub(super) fn header() -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes()].concat()
}

/// Collects the column chunks of one block.
#[derive(Default)]
pub(super) struct BlockBuilder {
    entries: Vec<u8>,
    chunks: Vec<u8>,
}

impl BlockBuilder {
    /// Adds the chunk that `write` appends.
    pub fn add(
        &mut self,
        column: u8,
        write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let start = self.chunks.len();
        write(&mut self.chunks)?;
        let chunk = &self.chunks[start..];
        self.entries.push(column);
        self.entries.extend((chunk.len() as u32).to_le_bytes());
        self.entries.extend(checksum(chunk).to_le_bytes());
        Ok(())
    }

    /// Writes the block, appends its entry to `index`, and starts afresh.
    pub fn finish(
        &mut self,
        requests: usize,
        base_time_ms: i64,
        index: &mut Vec<u8>,
        out: &mut impl std::io::Write,
    ) -> Result<(), Error> {
        let count = (self.entries.len() / DIRECTORY_ENTRY_LEN) as u8;
        let directory = [&base_time_ms.to_le_bytes()[..], &[count], &self.entries].concat();
        out.write_all(&directory)?;
        out.write_all(&self.chunks)?;
        let len = directory.len() + self.chunks.len();
        let entry = [len as u32, requests as u32, checksum(&directory)];
        index.extend(entry.into_iter().flat_map(u32::to_le_bytes));
        self.entries.clear();
        self.chunks.clear();
        Ok(())
    }
}

/// Everything after the last block.
pub(super) fn footer(index: &[u8], summary: &[u8]) -> Vec<u8> {
    let blocks = (index.len() / INDEX_ENTRY_LEN) as u64;
    let lengths = [blocks, summary.len() as u64].map(u64::to_le_bytes);
    let mut footer = [index, summary, lengths.as_flattened()].concat();
    footer.extend(checksum(&footer).to_le_bytes());
    footer.extend(END_MAGIC);
    footer
}

/// Where one block lies.
#[derive(Clone, Debug)]
pub(super) struct IndexEntry {
    pub range: Range<usize>,
    pub first_request: u64,
    pub requests: usize,
    directory_checksum: u32,
}

/// The checked index and the stored summary of a file.
pub(super) struct Footer<'a> {
    pub index: Vec<IndexEntry>,
    pub requests: u64,
    pub summary: &'a [u8],
}

impl<'a> Footer<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self, Error> {
        const CUT: &str = "its end is missing, so it was cut short";
        let mut header = Cursor(file.strip_prefix(&MAGIC).ok_or(Error::NotATrace)?);
        match header.u32().map_err(|_| Error::Damaged(CUT))? {
            VERSION => {}
            0 => return Err(Error::Damaged("its version is 0")),
            newer => return Err(Error::NewerVersion(newer)),
        }
        check(file.len() >= HEADER_LEN + TRAILER_LEN && file.ends_with(&END_MAGIC), CUT)?;

        let trailer_start = file.len() - TRAILER_LEN;
        let mut trailer = Cursor(&file[trailer_start..]);
        let index_len = trailer.u64()?.saturating_mul(INDEX_ENTRY_LEN as u64);
        let footer_len = index_len.saturating_add(trailer.u64()?);
        check(footer_len <= (trailer_start - HEADER_LEN) as u64, "its index is out of bounds")?;
        let start = trailer_start - footer_len as usize;
        let covered = &file[start..file.len() - trailer.0.len()];
        check(checksum(covered) == trailer.u32()?, "its index fails its checksum")?;

        let (entries, summary) = file[start..trailer_start].split_at(index_len as usize);
        let mut footer = Self { index: Vec::new(), requests: 0, summary };
        footer.read_index(Cursor(entries), start)?;
        Ok(footer)
    }

    fn read_index(&mut self, mut entries: Cursor<'_>, blocks_end: usize) -> Result<(), Error> {
        const MISFIT: &str = "its index does not fit its blocks";
        let mut offset = HEADER_LEN;
        while !entries.0.is_empty() {
            let (len, requests) = (entries.u32()? as usize, entries.u32()? as usize);
            // A block spends at least a byte on each request, so the file's length bounds every
            // count that a reader allocates by.
            check((1..=MAX_BLOCK_REQUESTS.min(len)).contains(&requests), MISFIT)?;
            check(len <= blocks_end - offset, MISFIT)?;
            self.index.push(IndexEntry {
                range: offset..offset + len,
                first_request: self.requests,
                requests,
                directory_checksum: entries.u32()?,
            });
            offset += len;
            self.requests += requests as u64;
        }
        check(offset == blocks_end, MISFIT)
    }
}

/// The checked directory of one block.
pub(super) struct Directory<'a> {
    pub base_time_ms: i64,
    entries: Cursor<'a>,
    chunks: Cursor<'a>,
}

impl<'a> Directory<'a> {
    pub fn read(file: &'a [u8], entry: &IndexEntry) -> Result<Self, Error> {
        let block = &file[entry.range.clone()];
        let mut rest = Cursor(block);
        let base_time_ms = rest.u64()? as i64;
        let count = usize::from(rest.u8()?);
        let entries = Cursor(rest.bytes(count * DIRECTORY_ENTRY_LEN)?);
        let directory = &block[..block.len() - rest.0.len()];
        check(checksum(directory) == entry.directory_checksum, "a block fails its checksum")?;
        Ok(Self { base_time_ms, entries, chunks: rest })
    }

    /// The checked chunk of a column, if the block has one.
    pub fn chunk(&self, column: Column) -> Result<Option<&'a [u8]>, Error> {
        let (mut entries, mut chunks) = (self.entries, self.chunks);
        while !entries.0.is_empty() {
            let (number, len, expected) = (entries.u8()?, entries.u32()?, entries.u32()?);
            let chunk = chunks.bytes(len as usize)?;
            if number == column as u8 {
                check(checksum(chunk) == expected, "a column fails its checksum")?;
                return Ok(Some(chunk));
            }
        }
        Ok(None)
    }
}
