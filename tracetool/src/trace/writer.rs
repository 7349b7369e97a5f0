//! Writes a trace front to back, so that it can go down a pipe.

use std::io::{self, Write};

use super::column::{Column, encode_optional, zigzag};
use super::layout::{self, BlockBuilder};
use super::planes::Encoder;
use super::whole::WholeWriter;
use super::{Columns, Error, Line, Request, Source, Summary, urls};

/// A decoded block of this many requests stays in a core's own cache.
const BLOCK_REQUESTS: usize = 1 << 15;

/// Writes requests as a trace. Nothing can read the result until [`finish`](Self::finish).
pub struct Writer<W: Write> {
    out: W,
    summary: Summary,
    sizes: LatestSizes,
    pending: Pending,
    pub(crate) whole_log: WholeWriter,
    builder: BlockBuilder,
    index: Vec<u8>,
    url_count: u64,
}

impl<W: Write> Writer<W> {
    /// A writer of an empty trace. It writes whole blocks, so `out` needs no buffer.
    pub fn new(out: W) -> Self {
        let (summary, sizes, pending, whole_log, builder, index) = Default::default();
        Self { out, summary, sizes, pending, whole_log, builder, index, url_count: 0 }
    }

    /// Appends a request. Ids and host numbers must count from 0 in order of first request.
    ///
    /// A request with a new size is marked as changed, and an object's first never is.
    pub fn push(&mut self, request: &Request) -> Result<(), Error> {
        if [request.last_modified, request.expires].contains(&Some(i64::MIN)) {
            return Err(Error::Unstorable("a date is out of range"));
        }
        self.push_marked(&Request { changed: self.sizes.is_change(request), ..*request })?;
        self.sizes.record(request);
        Ok(())
    }

    /// Appends a request from a caller that follows sizes itself, which saves a table here.
    #[inline]
    pub(crate) fn push_marked(&mut self, request: &Request) -> Result<(), Error> {
        self.push_with_line(request, None)
    }

    /// The same, with the request's line in a server's log.
    #[inline(always)]
    pub(crate) fn push_with_line(
        &mut self,
        request: &Request,
        line: Option<&Line>,
    ) -> Result<(), Error> {
        if self.pending.is_full() || self.whole_log.is_full() && self.pending.len > 0 {
            self.write_block()?;
        }
        self.summary.add(request).map_err(Error::Unstorable)?;
        self.pending.push(request);
        self.whole_log.add_request(request, line);
        Ok(())
    }

    /// Gives the URL of the object that the last request introduced. A trace has the URLs of all
    /// its objects or of none.
    pub fn push_url(&mut self, url: &[u8]) -> Result<(), Error> {
        if self.url_count + 1 != self.summary.objects {
            return Err(Error::Unstorable("a URL must follow its object's first request"));
        }
        urls::append(&mut self.pending.urls, url)?;
        self.url_count += 1;
        Ok(())
    }

    /// Records what the trace was converted from.
    pub fn set_source(&mut self, source: Source) {
        self.summary.source = Some(source);
    }

    /// Writes the last block, the index and the summary, and flushes.
    pub fn finish(mut self) -> Result<Summary, Error> {
        self.summary.has_urls = self.url_count > 0;
        if self.summary.has_urls && self.url_count != self.summary.objects {
            return Err(Error::Unstorable("some objects have a URL and some have none"));
        }
        if (self.summary.first_time_ms, self.summary.last_time_ms) != (0, 0) {
            self.summary.columns |= Columns::TIME;
        }
        self.summary.url_tests = std::mem::take(&mut self.whole_log.url_tests);
        self.summary.whole_log = self.whole_log.totals(self.summary.objects);
        self.write_block()?;
        let summary = serde_json::to_vec(&self.summary).map_err(io::Error::from)?;
        self.out.write_all(&layout::footer(&self.index, &summary))?;
        self.out.flush()?;
        Ok(self.summary)
    }

    #[inline(never)]
    fn write_block(&mut self) -> Result<(), Error> {
        if self.index.is_empty() {
            self.out.write_all(&layout::header())?;
        }
        let pending = &mut self.pending;
        if pending.len == 0 {
            return Ok(());
        }
        let mut encoder = Encoder::new()?;
        for (number, codes) in pending.codes.iter_mut().enumerate() {
            // The lowest plane of the ids is always there, and raw: see `Footer::read_index`.
            let raw_planes = u32::from(number == Column::Id as usize);
            if raw_planes > 0 || codes.iter().any(|&code| code != 0) {
                self.builder.add(number as u8, |out| encoder.encode(codes, raw_planes, out))?;
                self.summary.columns |= Columns::from_bits_truncate(1 << number);
            }
            codes.clear();
        }
        if !pending.urls.is_empty() {
            self.builder.add(Column::Urls as u8, |out| urls::pack(&pending.urls, out))?;
            pending.urls.clear();
        }
        self.whole_log.finish_block(&mut self.builder)?;
        let requests = std::mem::take(&mut pending.len);
        self.builder.finish(requests, pending.base_time_ms, &mut self.index, &mut self.out)
    }
}

/// The requests of the block being filled, as the numbers that will be stored.
#[derive(Default)]
struct Pending {
    len: usize,
    base_time_ms: i64,
    previous_time_ms: i64,
    /// An empty column stands for all zeros, so unused ones cost nothing.
    codes: [Vec<u64>; Column::NUMERIC],
    urls: Vec<u8>,
}

impl Pending {
    fn is_full(&self) -> bool {
        self.len == BLOCK_REQUESTS || self.urls.len() >= urls::BLOCK_URL_BYTES
    }

    #[inline]
    fn push(&mut self, request: &Request) {
        if self.len == 0 {
            (self.base_time_ms, self.previous_time_ms) = (request.time_ms, request.time_ms);
        }
        self.set(Column::Id, request.id.into());
        self.set(Column::Size, request.size);
        self.set(Column::Time, zigzag(request.time_ms.wrapping_sub(self.previous_time_ms)));
        self.set_if_any(Column::Changed, request.changed.into());
        self.set_if_any(Column::Sent, encode_optional(request.sent));
        self.set_if_any(Column::Elapsed, encode_optional(request.elapsed_ms.map(u64::from)));
        self.set_if_any(Column::Verdict, request.verdict as u64);
        self.set_if_any(Column::Class, request.class as u64);
        self.set_if_any(Column::Host, encode_optional(request.host.map(u64::from)));
        self.set_if_any(Column::LastModified, encode_optional(request.last_modified.map(zigzag)));
        self.set_if_any(Column::Expires, encode_optional(request.expires.map(zigzag)));
        self.previous_time_ms = request.time_ms;
        self.len += 1;
    }

    #[inline(always)]
    fn set(&mut self, column: Column, code: u64) {
        self.codes[column as usize].push(code);
    }

    /// Leaves a column empty until its first value in this block.
    #[inline(always)]
    fn set_if_any(&mut self, column: Column, code: u64) {
        let codes = &mut self.codes[column as usize];
        if codes.is_empty() {
            if code == 0 {
                return;
            }
            codes.resize(self.len, 0);
        }
        codes.push(code);
    }
}

/// Each object's size at its latest request.
#[derive(Default)]
pub(super) struct LatestSizes(Vec<u64>);

impl LatestSizes {
    /// Whether the request is for a known object, and says or shows that it has changed.
    pub fn is_change(&self, request: &Request) -> bool {
        self.0.get(request.id as usize).is_some_and(|&size| request.changed || size != request.size)
    }

    /// Notes a request whose id is known or the next.
    pub fn record(&mut self, request: &Request) {
        match self.0.get_mut(request.id as usize) {
            Some(size) => *size = request.size,
            None => self.0.push(request.size),
        }
    }
}
