//! Serves the log's lines in step with a sweep's requests, and counts the outcomes.

use cuttle_tracetool::trace::{Line, LineReader, Trace, Verdict};

use super::tally::{HitTally, MissTally};
use crate::replay::dense::LOOKAHEAD;
use crate::replay::{Batch, Model, Served};
use crate::results::WholeLog;
use crate::servers::fleet::Fleet;
use crate::servers::key::{EntryId, UrlId};
use crate::servers::model::{Hit, Outcome};
use crate::servers::scenario::Requests;
use crate::{Error, Result, Row};

pub(super) struct Replay<'a> {
    reader: LineReader<'a>,
    /// How many of the reader's current lines have been served.
    done: usize,
    failure: Option<Error>,
    serving: Serving,
}

struct Serving {
    requests: Requests,
    fleet: Fleet,
    logged: HitTally,
    modelled: HitTally,
    misses: MissTally,
}

impl<'a> Replay<'a> {
    pub fn new(trace: &'a Trace, requests: Requests, fleet: Fleet, misses: MissTally) -> Self {
        let (reader, (logged, modelled)) =
            (trace.lines(&requests.facts.catalog), Default::default());
        let serving = Serving { requests, fleet, logged, modelled, misses };
        Self { reader, done: 0, failure: None, serving }
    }

    /// Serves lines until `served` is full. If it is empty, serves all that are left.
    fn serve_lines(&mut self, served: &mut [Served]) -> Result<()> {
        let mut filled = 0;
        loop {
            let lines = self.reader.current();
            while let Some(line) = lines.get(self.done) {
                if let Some(ahead) = lines.get(self.done + LOOKAHEAD) {
                    self.serving.requests.prefetch(ahead.url);
                    self.serving.fleet.cache.prefetch(EntryId(ahead.url));
                }
                self.done += 1;
                let flags = self.serving.serve(line);
                if let Some(slot) = served.get_mut(filled).filter(|_| line.is_kept) {
                    (*slot, filled) = (flags, filled + 1);
                    if filled == served.len() {
                        return Ok(());
                    }
                }
            }
            self.done = 0;
            if self.reader.next_lines()?.is_none() {
                return Ok(());
            }
        }
    }
}

impl Serving {
    #[inline(always)]
    fn serve(&mut self, line: &Line) -> Served {
        if !line.is_client_request() {
            return Served::REFUSED;
        }
        self.logged.count(line.bytes, line.is_hit(), line.verdict == Verdict::MemoryHit);
        match self.fleet.serve(&self.requests.next(line)) {
            Outcome::Hit { copy, in_memory } => {
                // A revalidation and a 304 have tags of their own, wherever the copy is.
                let is_tagged = in_memory && copy != Hit::Revalidated && line.status != 304;
                self.modelled.count(line.bytes, true, is_tagged);
                let tier = if in_memory { Served::HIT | Served::MEMORY } else { Served::HIT };
                match copy {
                    Hit::Fresh => tier,
                    Hit::Revalidated => tier | Served::REFRESH,
                    Hit::Stale => tier | Served::STALE,
                }
            }
            Outcome::Miss { cause, stored } => {
                self.modelled.count(line.bytes, false, false);
                self.misses.count(cause, line.bytes, line.url, &self.requests.facts.catalog);
                if stored { Served::empty() } else { Served::REFUSED }
            }
        }
    }
}

impl Model for Replay<'_> {
    fn replay(&mut self, _: &Batch<'_>, served: &mut [Served]) {
        if self.failure.is_none() {
            self.failure = self.serve_lines(served).err();
        }
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        self.serving.fleet.cache.size_if_held(self.serving.requests.first_entry(UrlId(id)))
    }

    fn take_counts(&mut self, row: &mut Row) {
        let serving = &mut self.serving;
        row.evictions = serving.fleet.cache.take_evictions();
        row.whole_log = Some(serving.modelled.take(serving.fleet.has_memory_tier));
        serving.logged = HitTally::default();
        serving.misses.clear();
    }

    fn finish(&mut self, row: &mut Row) -> Result<Option<WholeLog>> {
        self.failure.take().map_or_else(|| self.serve_lines(&mut []), Err)?;
        let Serving { requests, logged, misses, fleet, .. } = &mut self.serving;
        row.misses = misses.misses(&requests.facts.catalog);
        let logged = requests.facts.totals.has_tags.then(|| logged.take(fleet.has_memory_tier));
        self.take_counts(row);
        Ok(logged)
    }
}
