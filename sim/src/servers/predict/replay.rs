//! Serves the log's lines in step with a sweep's requests, and counts the outcomes.

use cuttle_tracetool::trace::{Line, LineReader, Trace};

use super::tally::Tallies;
use crate::replay::dense::LOOKAHEAD;
use crate::replay::{Batch, Model, Served, Tagged};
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
    tallies: Tallies,
}

impl<'a> Replay<'a> {
    pub fn new(trace: &'a Trace, requests: Requests, fleet: Fleet, tallies: Tallies) -> Self {
        let reader = trace.lines(&requests.facts.catalog);
        let serving = Serving { requests, fleet, tallies };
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
                let flags = self.serving.serve(line)?;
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
    fn serve(&mut self, line: &Line) -> Result<Served> {
        if !line.is_client_request() {
            return Ok(Served::REFUSED);
        }
        let position = self.requests.position;
        let request = self.fleet.receive(line, &mut self.requests)?;
        let outcome = self.fleet.serve(&request);
        self.tallies.count(line, position, &request, outcome, &self.requests.facts.catalog);
        Ok(match outcome {
            Outcome::Hit { copy, in_memory } => {
                let tier = if in_memory { Served::HIT | Served::MEMORY } else { Served::HIT };
                match copy {
                    Hit::Fresh => tier,
                    Hit::Revalidated => tier | Served::REFRESH,
                    Hit::Stale => tier | Served::STALE,
                }
            }
            Outcome::Miss { stored: true, .. } => Served::empty(),
            Outcome::Miss { stored: false, .. } => Served::REFUSED,
        })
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
        row.evictions = self.serving.fleet.take_evictions();
        self.serving.tallies.clear();
    }

    fn finish(&mut self, row: &mut Row) -> Result<Option<Tagged>> {
        self.failure.take().map_or_else(|| self.serve_lines(&mut []), Err)?;
        let Serving { requests, fleet, tallies } = &mut self.serving;
        row.evictions = fleet.take_evictions();
        Ok(tallies.finish(row, &requests.facts, fleet.has_memory_tier))
    }
}
