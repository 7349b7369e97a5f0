//! Runs of requests that are short enough to stay in the processor's cache.

use std::ops::Range;

use cuttle_tracetool::trace::{Block, Columns, ContentClass, Request, Trace, Verdict};

use super::cuts::Cuts;
use super::fetch_time::FetchTimes;
use crate::Result;

const MAX_LEN: u64 = 8192;

/// Consecutive requests of one block.
pub(crate) struct Batch<'a> {
    block: &'a Block,
    range: Range<usize>,
    /// Each request's fetch time. Empty unless elapsed times were asked for.
    pub(crate) fetch_ms: &'a [u32],
    /// Whether the trace has any reply that was only a 304 or a 206.
    pub(crate) has_partial: bool,
}

impl<'a> Batch<'a> {
    pub(crate) fn len(&self) -> usize {
        self.range.len()
    }

    /// The positions in the trace, from 0.
    pub(crate) fn positions(&self) -> Range<u64> {
        let first = self.block.first_request();
        first + self.range.start as u64..first + self.range.end as u64
    }

    fn part<T>(&self, column: &'a [T]) -> &'a [T] {
        column.get(self.range.clone()).unwrap_or_default()
    }

    pub(crate) fn ids(&self) -> &'a [u32] {
        self.part(self.block.ids())
    }

    /// The ids from this batch to the end of its block, for prefetching.
    pub(crate) fn ids_onward(&self) -> &'a [u32] {
        &self.block.ids()[self.range.start..]
    }

    pub(crate) fn sizes(&self) -> &'a [u64] {
        self.part(self.block.sizes())
    }

    pub(crate) fn changed(&self) -> &'a [bool] {
        self.part(self.block.changed())
    }

    pub(crate) fn sent(&self) -> &'a [u64] {
        self.part(self.block.sent())
    }

    /// Whether the reply at `index` was only a 304 or a 206, which leaves nothing to store.
    #[inline]
    pub(crate) fn is_partial(&self, index: usize) -> bool {
        self.has_partial && self.block.request(self.range.start + index).sent.is_some()
    }

    /// Empty without the column.
    pub(crate) fn verdicts(&self) -> &'a [Verdict] {
        self.part(self.block.verdicts())
    }

    /// Empty without the column.
    pub(crate) fn classes(&self) -> &'a [ContentClass] {
        self.part(self.block.classes())
    }

    pub(crate) fn requests(&self) -> impl Iterator<Item = Request> + 'a {
        let block = self.block;
        self.range.clone().map(|at| block.request(at))
    }

    /// The cost of a miss on the request at `index`: its fetch time, or 1.
    #[inline(always)]
    pub(crate) fn cost(&self, index: usize) -> u32 {
        self.fetch_ms.get(index).copied().unwrap_or(1)
    }
}

/// Reads the whole trace. `columns` with `ELAPSED` also brings fetch times.
pub(crate) fn for_each_batch(
    trace: &Trace,
    mut columns: Columns,
    cuts: Cuts,
    mut visit: impl FnMut(&Batch<'_>),
) -> Result<()> {
    let timed = columns.contains(Columns::ELAPSED);
    let mut fetch_times = timed.then(|| FetchTimes::new(trace.summary().objects as usize));
    columns.set(Columns::VERDICT, timed || columns.contains(Columns::VERDICT));
    let has_partial = trace.summary().columns.contains(Columns::SENT);
    let mut reader = trace.reader(columns | Columns::SENT);
    while let Some(block) = reader.next_block()? {
        let mut start = 0;
        while start < block.len() {
            let len = cuts.requests_until_next(block.first_request() + start as u64).min(MAX_LEN);
            let range = start..block.len().min(start + len as usize);
            start = range.end;
            let mut batch = Batch { block, range, fetch_ms: &[], has_partial };
            if let Some(fetch_times) = &mut fetch_times {
                batch.fetch_ms = fetch_times.of(batch.requests());
            }
            visit(&batch);
        }
    }
    Ok(())
}
