//! Chunks of any length, as pages that are decoded one at a time.

use crate::trace::Error;
use crate::trace::error::check;
use crate::trace::layout::{Cursor, MAX_BLOCK_REQUESTS};
use crate::trace::planes::Decoder;

/// The pages of a chunk that are still to be read.
pub(super) struct Pages<'a>(Cursor<'a>);

impl<'a> Pages<'a> {
    pub fn new(chunk: Option<&'a [u8]>) -> Self {
        Self(Cursor(chunk.unwrap_or_default()))
    }

    pub fn next_page(&mut self) -> Result<Option<Cursor<'a>>, Error> {
        if self.0.0.is_empty() {
            return Ok(None);
        }
        let len = self.0.u32()? as usize;
        self.0.bytes(len).map(|page| Some(Cursor(page)))
    }
}

/// A page of rows of `N` numbers, column by column. An empty column is all zeros.
pub(super) struct Rows<const N: usize> {
    pub len: usize,
    pub columns: [Vec<u64>; N],
}

impl<const N: usize> Default for Rows<N> {
    fn default() -> Self {
        Self { len: 0, columns: std::array::from_fn(|_| Vec::new()) }
    }
}

impl<const N: usize> Rows<N> {
    /// Replaces the rows with the next page's, or with none. Tells whether there was a page.
    ///
    /// A page spends a byte on each row, so that the file's length bounds their number.
    pub fn read(&mut self, pages: &mut Pages<'_>, decoder: &mut Decoder) -> Result<bool, Error> {
        let page = pages.next_page()?;
        self.decode(page, page.map_or(0, |page| page.0.len()), decoder)?;
        Ok(page.is_some())
    }

    /// Replaces the rows with a page's. Columns that a later release adds are passed over.
    pub fn decode(
        &mut self,
        page: Option<Cursor<'_>>,
        max_len: usize,
        decoder: &mut Decoder,
    ) -> Result<(), Error> {
        self.clear();
        let Some(mut page) = page else { return Ok(()) };
        self.len = page.u32()? as usize;
        check(
            (1..=max_len.min(MAX_BLOCK_REQUESTS)).contains(&self.len),
            "a page has a wrong length",
        )?;
        let mut chunks = Pages(page);
        for column in &mut self.columns {
            let planes = decoder.decode(chunks.next_page()?.map(|chunk| chunk.0), self.len, 8)?;
            if !planes.is_absent() {
                planes.collect_into(column, |code| code);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn row(&self, at: usize) -> [u64; N] {
        std::array::from_fn(|column| self.columns[column].get(at).copied().unwrap_or(0))
    }

    pub fn clear(&mut self) {
        self.len = 0;
        self.columns.iter_mut().for_each(Vec::clear);
    }
}
