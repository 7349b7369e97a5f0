//! Decodes a trace block by block.

use std::ops::Range;

use super::column::{Column, VERDICTS, decode_optional, unzigzag};
use super::error::check;
use super::layout::{Directory, IndexEntry};
use super::planes::{Decoder, Planes};
use super::{Block, Columns, ContentClass, Error, MAX_SIZE, Trace};

/// How much of the file a reader passes before it gives the pages back.
const RELEASE_BYTES: usize = 4 << 20;
const OUT_OF_RANGE: &str = "a value is out of range";

/// A position in a [`Trace`], with the buffers to decode one block.
pub struct Reader<'a> {
    trace: &'a Trace,
    columns: Columns,
    next: usize,
    decoder: Decoder,
    block: Block,
    resident: Option<Range<usize>>,
}

impl Trace {
    /// A reader at the first block, which decodes those of `columns` that the trace has.
    pub fn reader(&self, columns: Columns) -> Reader<'_> {
        let (columns, (decoder, block)) = (columns & self.summary().columns, Default::default());
        Reader { trace: self, columns, next: 0, decoder, block, resident: None }
    }
}

impl Reader<'_> {
    /// Makes `block`, counted from 0, the next to be read.
    pub fn seek(&mut self, block: usize) {
        self.next = block;
    }

    /// Checks and decodes the next block. Gives `None` after the last.
    pub fn next_block(&mut self) -> Result<Option<&Block>, Error> {
        let Some(entry) = self.trace.index.get(self.next) else { return Ok(None) };
        self.decode(entry)?;
        self.release_behind(entry.range.clone());
        self.next += 1;
        Ok(Some(&self.block))
    }

    /// The block that was decoded last.
    pub(super) fn block(&self) -> &Block {
        &self.block
    }

    fn decode(&mut self, entry: &IndexEntry) -> Result<(), Error> {
        let directory = Directory::read(self.trace.storage.bytes(), entry)?;
        let mut chunks = Chunks { directory, decoder: &mut self.decoder, len: entry.requests };
        let (block, summary) = (&mut self.block, self.trace.summary());
        block.first_request = entry.first_request;

        chunks.planes(Column::Id, 32)?.collect_into(&mut block.ids, |id| id as u32);
        let last_id = (summary.objects - 1) as u32;
        check(!block.ids.iter().fold(false, |bad, &id| bad | (id > last_id)), OUT_OF_RANGE)?;
        let size_bits = MAX_SIZE.count_ones() as usize;
        chunks.planes(Column::Size, size_bits)?.collect_into(&mut block.sizes, |size| size);
        chunks.planes(Column::Changed, 8)?.collect_into(&mut block.changed, |code| code != 0);

        if self.columns.contains(Columns::TIME) {
            let mut time_ms = chunks.directory.base_time_ms;
            chunks.planes(Column::Time, 64)?.collect_into(&mut block.times_ms, |step| {
                time_ms = time_ms.wrapping_add(unzigzag(step));
                time_ms
            });
        }
        // Codes that a later release adds read as unknown.
        if self.columns.contains(Columns::VERDICT) {
            chunks.planes(Column::Verdict, 8)?.collect_into(&mut block.verdicts, |code| {
                VERDICTS.get(code as usize).copied().unwrap_or_default()
            });
        }
        if self.columns.contains(Columns::CLASS) {
            chunks.planes(Column::Class, 8)?.collect_into(&mut block.classes, |code| {
                ContentClass::ALL.get(code as usize).copied().unwrap_or_default()
            });
        }
        for (flag, column, max_code, codes) in [
            (Columns::SENT, Column::Sent, MAX_SIZE + 1, &mut block.sent_codes),
            (Columns::ELAPSED, Column::Elapsed, 1 << 32, &mut block.elapsed_codes),
            (Columns::HOST, Column::Host, summary.hosts, &mut block.host_codes),
            (Columns::LAST_MODIFIED, Column::LastModified, !0, &mut block.last_modified_codes),
            (Columns::EXPIRES, Column::Expires, !0, &mut block.expires_codes),
        ] {
            if self.columns.contains(flag)
                && let planes = chunks.planes(column, 64)?
                && !planes.is_absent()
            {
                planes.collect_into(codes, |code| code);
                check(codes.iter().all(|&code| code <= max_code), OUT_OF_RANGE)?;
            } else {
                codes.clear();
            }
        }
        let sent = block.sent_codes.iter().zip(&block.sizes);
        block.sent.clear();
        block.sent.extend(sent.map(|(&code, &size)| decode_optional(code).unwrap_or(size)));
        Ok(())
    }

    /// Keeps resident memory from growing with the file, in either direction of reading.
    fn release_behind(&mut self, read: Range<usize>) {
        let resident = match self.resident.take() {
            Some(before) => before.start.min(read.start)..before.end.max(read.end),
            None => read,
        };
        if resident.len() < RELEASE_BYTES {
            self.resident = Some(resident);
        } else {
            // The kernel maps neighbouring pages along with each one that is touched.
            let start = resident.start.saturating_sub(RELEASE_BYTES);
            self.trace.storage.release(start..resident.end);
        }
    }
}

/// The columns of the block at hand.
struct Chunks<'a> {
    directory: Directory<'a>,
    decoder: &'a mut Decoder,
    len: usize,
}

impl Chunks<'_> {
    /// Unpacks a column whose numbers must be below 2^`bits`.
    fn planes(&mut self, column: Column, bits: usize) -> Result<Planes<'_>, Error> {
        let chunk = self.directory.chunk(column)?;
        let planes = self.decoder.decode(chunk, self.len, bits.div_ceil(8))?;
        check(planes.fit_in(bits), OUT_OF_RANGE)?;
        Ok(planes)
    }
}
