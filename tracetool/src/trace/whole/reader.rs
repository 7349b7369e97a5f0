//! Puts the skipped lines back among the requests.

use super::pages::{Pages, Rows};
use super::{Catalog, Line, Marks, codes};
use crate::trace::column::Column;
use crate::trace::error::check;
use crate::trace::layout::Directory;
use crate::trace::planes::Decoder;
use crate::trace::{Columns, Error, Reader, Trace, Verdict};

/// So many lines stay in a core's own cache.
const RUN_LEN: usize = 2048;
const MISFIT: &str = "its skipped lines do not fit its requests";

/// Reads the lines of a trace's log in order.
///
/// A trace without a [whole log](crate::trace::Summary::whole_log) gives its requests as GETs.
pub struct LineReader<'a> {
    trace: &'a Trace,
    /// The URLs that skipped lines introduced.
    others: Vec<u32>,
    requests: Reader<'a>,
    next_block: usize,
    /// The requests of the block at hand, and how many of them have been read.
    block_len: usize,
    done: usize,
    details: Rows<{ codes::DETAILS }>,
    pages: Pages<'a>,
    skipped: Rows<{ codes::SKIPPED }>,
    skipped_done: usize,
    /// How many requests of the block come before the last skipped line read.
    last_place: u64,
    previous_ms: i64,
    decoder: Decoder,
    lines: Vec<Line>,
}

impl Trace {
    /// A reader at the log's first line. `catalog` must be this trace's.
    pub fn lines(&self, catalog: &Catalog) -> LineReader<'_> {
        LineReader {
            trace: self,
            others: catalog.others.clone(),
            requests: self.reader(Columns::all() - Columns::HOST - Columns::CLASS),
            next_block: 0,
            block_len: 0,
            done: 0,
            details: Rows::default(),
            pages: Pages::new(None),
            skipped: Rows::default(),
            skipped_done: 0,
            last_place: 0,
            previous_ms: 0,
            decoder: Decoder::default(),
            lines: Vec::new(),
        }
    }
}

impl LineReader<'_> {
    /// Checks and decodes some more lines, at least one. Gives `None` after the last.
    pub fn next_lines(&mut self) -> Result<Option<&[Line]>, Error> {
        self.lines.clear();
        while self.lines.len() < RUN_LEN {
            if self.skipped_done == self.skipped.len {
                self.skipped.read(&mut self.pages, &mut self.decoder)?;
                self.skipped_done = 0;
            }
            if self.skipped.len == 0 {
                if self.done == self.block_len && !self.open_block()? {
                    break;
                }
                // The block just opened may start with skipped lines.
                if self.skipped.len == 0 {
                    self.add_requests(self.block_len);
                }
                continue;
            }
            let row = self.skipped.row(self.skipped_done);
            let place = self.last_place.saturating_add(row[1]);
            check(place <= self.block_len as u64, MISFIT)?;
            self.add_requests(place as usize);
            if self.done as u64 == place {
                self.add_skipped(row)?;
                self.last_place = place;
            }
        }
        Ok((!self.lines.is_empty()).then_some(&self.lines))
    }

    /// The lines that [`next_lines`](Self::next_lines) gave last.
    pub fn current(&self) -> &[Line] {
        &self.lines
    }

    fn open_block(&mut self) -> Result<bool, Error> {
        let Some(entry) = self.trace.index.get(self.next_block) else { return Ok(false) };
        self.requests.next_block()?;
        let directory = Directory::read(self.trace.storage.bytes(), entry)?;
        let details = Pages::new(directory.chunk(Column::Details)?).next_page()?;
        self.details.decode(details, entry.requests, &mut self.decoder)?;
        self.pages = Pages::new(directory.chunk(Column::Skipped)?);
        self.skipped.read(&mut self.pages, &mut self.decoder)?;
        (self.block_len, self.done, self.last_place) = (entry.requests, 0, 0);
        self.next_block += 1;
        Ok(true)
    }

    /// Adds the block's requests up to `end`, or as many as there is room for.
    fn add_requests(&mut self, end: usize) {
        let range = self.done..end.min(self.done + RUN_LEN - self.lines.len());
        self.done = range.end;
        let (block, details) = (self.requests.block(), &self.details);
        let is_whole = self.trace.summary().whole_log.is_some();
        self.lines.extend(range.map(|at| {
            let request = block.request(at);
            let mut line = Line::of(&request);
            if is_whole {
                codes::add_details(&mut line, details.row(at));
            } else if request.sent.is_some() {
                line.status = 206;
            } else if request.verdict == Verdict::RefreshMiss {
                let source = self.trace.summary().source.as_ref();
                line.marks.set(Marks::MODIFIED, source.is_some_and(|source| source.is_squid));
            }
            self.previous_ms = line.time_ms;
            line
        }));
    }

    fn add_skipped(&mut self, row: [u64; codes::SKIPPED]) -> Result<(), Error> {
        let number = row[0] >> 1;
        let url = match row[0] & 1 {
            0 => (number < self.trace.summary().objects).then_some(number as u32),
            _ => self.others.get(number as usize).copied(),
        };
        let line = codes::skipped_line(row, self.previous_ms);
        self.lines.push(Line { url: url.ok_or(Error::Damaged(MISFIT))?, ..line });
        self.previous_ms = line.time_ms;
        self.skipped_done += 1;
        Ok(())
    }
}
