//! The URLs of a trace's objects. Each block holds those of the objects that it introduces.

use std::io;

use super::column::Column;
use super::error::check;
use super::layout::{Cursor, Directory};
use super::{Error, Trace};

/// The longest URL that a trace holds.
const MAX_URL_LEN: usize = 4 << 20;
/// A block ends early once its URLs take this many bytes.
pub(super) const BLOCK_URL_BYTES: usize = 4 << 20;
const MAX_CHUNK_BYTES: usize = 16 << 20;
const MISFIT: &str = "its URLs do not fit its objects";

/// Every object's URL, in memory.
#[derive(Debug, Default)]
pub struct Urls {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Urls {
    /// The URL of an object, as it was logged: not always UTF-8, nor safe to print.
    pub fn get(&self, id: u32) -> Option<&[u8]> {
        let id = id as usize;
        let end = *self.ends.get(id)?;
        let start = id.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        Some(&self.text[start..end])
    }

    pub(super) fn len(&self) -> u64 {
        self.ends.len() as u64
    }

    /// Adds the texts of a packed list.
    pub(super) fn extend(&mut self, packed: Cursor<'_>) -> Result<(), Error> {
        for_each_in(packed, |text| self.push(text))
    }

    fn push(&mut self, url: &[u8]) -> Result<(), Error> {
        self.text.try_reserve(url.len()).and(self.ends.try_reserve(1)).map_err(io::Error::from)?;
        self.text.extend_from_slice(url);
        self.ends.push(self.text.len());
        Ok(())
    }
}

impl Trace {
    /// Loads the URLs, if the trace was made with them.
    pub fn urls(&self) -> Result<Option<Urls>, Error> {
        let mut urls = Urls::default();
        self.for_each_url(|url| urls.push(url))?;
        Ok(self.summary().has_urls.then_some(urls))
    }

    /// Visits the URLs, if there are any, in the order of their ids.
    pub(super) fn for_each_url(
        &self,
        mut visit: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.summary().has_urls {
            return Ok(());
        }
        let mut missing = self.summary().objects;
        for entry in &self.index {
            let directory = Directory::read(self.storage.bytes(), entry)?;
            let Some(chunk) = directory.chunk(Column::Urls)? else { continue };
            for_each_in(Cursor(chunk), |url| {
                missing = missing.checked_sub(1).ok_or(Error::Damaged(MISFIT))?;
                visit(url)
            })?;
            self.storage.release(entry.range.clone());
        }
        check(missing == 0, MISFIT)
    }
}

/// Adds a URL to a block's list.
pub(super) fn append(list: &mut Vec<u8>, url: &[u8]) -> Result<(), Error> {
    if url.len() > MAX_URL_LEN {
        return Err(Error::Unstorable("a URL is longer than 4 MiB"));
    }
    list.extend((url.len() as u32).to_le_bytes());
    list.extend_from_slice(url);
    Ok(())
}

/// Appends the chunk for a block's list.
pub(super) fn pack(list: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    out.extend((list.len() as u32).to_le_bytes());
    out.extend(zstd::bulk::compress(list, 1)?);
    Ok(())
}

fn for_each_in(
    packed: Cursor<'_>,
    mut visit: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let list = unpack(packed)?;
    let mut rest = Cursor(&list);
    while !rest.0.is_empty() {
        let len = rest.u32()? as usize;
        visit(rest.bytes(len)?)?;
    }
    Ok(())
}

fn unpack(mut chunk: Cursor<'_>) -> Result<Vec<u8>, Error> {
    let len = chunk.u32()? as usize;
    check(len <= MAX_CHUNK_BYTES, MISFIT)?;
    let list = zstd::bulk::decompress(chunk.0, len).ok().filter(|list| list.len() == len);
    list.ok_or(Error::Damaged("its URLs do not decompress"))
}
