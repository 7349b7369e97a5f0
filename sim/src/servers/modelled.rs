//! A server as one simulation of a sweep.

use std::ops::Range;
use std::sync::Arc;

use cuttle_core::Limits;
use cuttle_tracetool::trace::{Catalog, Columns, Line, LineReader, Trace, Verdict};

use super::cached::Cached;
use super::interface::{Answer, Cache, Hit, Scene, Server};
use super::learn::{Lessons, Visits};
use super::tally::{HitTally, MissTally};
use crate::replay::dense::LOOKAHEAD;
use crate::replay::{Batch, Design, Model, Needs, Served, Shared, Splits};
use crate::results::WholeLog;
use crate::{Error, Result, Row, Simulation};

/// What a log leaves open is drawn from this, so that equal input gives equal output.
const SEED: u64 = 0;

/// What is to be learnt from a log, given the server that wrote it.
///
/// All simulations of one `Learning` share one pass over their trace, made when first needed.
#[derive(Clone, Debug)]
pub(crate) struct Learning {
    logging: Arc<dyn Server>,
    range: Range<u64>,
    by_place: bool,
    catalog: Cached<Catalog>,
    learnt: Cached<Lessons>,
}

impl Learning {
    pub fn new(logging: &(impl Server + Clone + 'static)) -> Self {
        let logging = Arc::new(logging.clone());
        Self {
            logging,
            range: 0..u64::MAX,
            by_place: false,
            catalog: Cached::default(),
            learnt: Cached::default(),
        }
    }

    /// Reads only the tags of the requests at these positions, and of the lines before each.
    pub fn within(self, range: Range<u64>) -> Self {
        Self { range, learnt: Cached::default(), ..self }
    }

    /// Also finds the hosts and path prefixes with most misses of each cause.
    pub fn by_place(self) -> Self {
        Self { by_place: true, ..self }
    }

    /// What `server` would have logged.
    pub fn simulation(&self, server: impl Server + 'static) -> Simulation {
        Simulation(Arc::new(Setup { learning: self.clone(), server: Box::new(server) }))
    }

    /// What the trace leaves a model unsure of, a sentence each.
    pub fn caveats(&self, trace: &Trace) -> Result<Vec<String>> {
        Ok(self.lessons(trace)?.caveats(trace.summary()))
    }

    pub fn lessons(&self, trace: &Trace) -> Result<Arc<Lessons>> {
        self.learnt.of(trace, || {
            let catalog = self.catalog.of(trace, || Ok(trace.catalog()?))?;
            Lessons::learn(trace, catalog, &*self.logging, self.range.clone(), SEED)
        })
    }
}

#[derive(Debug)]
struct Setup {
    learning: Learning,
    server: Box<dyn Server>,
}

impl Design for Setup {
    fn heading(&self) -> Row {
        self.server.heading()
    }

    fn needs(&self) -> Needs {
        // Variants and their markers seldom add more keys than there are URLs.
        let replaying = 2 * self.server.bytes_per_key() + Visits::BYTES_PER_KEY;
        Needs {
            columns: Columns::TIME,
            bytes_per_url: Lessons::BYTES_PER_URL
                + replaying.max(Lessons::BYTES_PER_URL_WHILE_LEARNING)
                + u64::from(self.learning.by_place) * MissTally::BYTES_PER_FOLDER,
            splits: Splits {
                tiers: self.server.has_memory_tier(),
                freshness: true,
                replicas: false,
            },
            ..Needs::default()
        }
    }

    fn total_limits(&self) -> Limits {
        Limits::new(self.server.capacity())
    }

    fn build<'a>(&self, shared: &Shared<'a>) -> Result<Box<dyn Model + 'a>> {
        let lessons = self.learning.lessons(shared.trace)?;
        let catalog = &lessons.catalog;
        let scene = Scene { keys: lessons.key_count, catalog, seed: SEED };
        let folders = if self.learning.by_place { catalog.folder_count() } else { 0 };
        Ok(Box::new(Replay {
            reader: shared.trace.lines(catalog),
            done: 0,
            failure: None,
            serving: Serving {
                cache: self.server.start(&scene)?,
                has_memory_tier: self.server.has_memory_tier(),
                visits: Visits::new(&lessons),
                logged: HitTally::default(),
                modelled: HitTally::default(),
                misses: MissTally::new(folders),
                lessons,
            },
        }))
    }
}

/// Reads the log's lines in step with the sweep's requests.
struct Replay<'a> {
    reader: LineReader<'a>,
    /// How many of the reader's current lines have been served.
    done: usize,
    failure: Option<Error>,
    serving: Serving,
}

impl Replay<'_> {
    /// Serves lines until `served` is full. If it is empty, serves all that are left.
    fn serve_lines(&mut self, served: &mut [Served]) -> Result<()> {
        let mut filled = 0;
        loop {
            let lines = self.reader.current();
            while let Some(line) = lines.get(self.done) {
                if let Some(ahead) = lines.get(self.done + LOOKAHEAD) {
                    self.serving.visits.prefetch(ahead.url);
                    self.serving.cache.prefetch(ahead.url);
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

struct Serving {
    lessons: Arc<Lessons>,
    visits: Visits,
    cache: Box<dyn Cache>,
    has_memory_tier: bool,
    logged: HitTally,
    modelled: HitTally,
    misses: MissTally,
}

impl Serving {
    #[inline(always)]
    fn serve(&mut self, line: &Line) -> Served {
        if !line.is_client_request() {
            return Served::REFUSED;
        }
        self.logged.count(line.bytes, line.is_hit(), line.verdict == Verdict::MemoryHit);
        let visit = self.visits.next(line, &self.lessons);
        match self.cache.serve(&visit) {
            Answer::Hit { copy, in_memory } => {
                self.visits.note_hit(&visit);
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
            Answer::Miss { cause, stored } => {
                let cause = self.visits.explain_miss(&visit, cause, stored);
                self.modelled.count(line.bytes, false, false);
                self.misses.count(cause, line.bytes, line.url, &self.lessons.catalog);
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
        self.serving.cache.size_if_held(id)
    }

    fn take_counts(&mut self, row: &mut Row) {
        let serving = &mut self.serving;
        row.evictions = serving.cache.take_evictions();
        row.whole_log = Some(serving.modelled.take(serving.has_memory_tier));
        serving.logged = HitTally::default();
        serving.misses.clear();
    }

    fn finish(&mut self, row: &mut Row) -> Result<Option<WholeLog>> {
        self.failure.take().map_or_else(|| self.serve_lines(&mut []), Err)?;
        let serving = &mut self.serving;
        row.misses = serving.misses.misses(&serving.lessons.catalog);
        let logged = serving.logged.take(serving.has_memory_tier);
        let has_tags = serving.lessons.has_tags;
        self.take_counts(row);
        Ok(has_tags.then_some(logged))
    }
}
