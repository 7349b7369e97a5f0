//! Routes requests to the caches of a scenario, and tells why each miss found no copy.

use cuttle_tracetool::trace::{Line, Method};

use super::infer::{Cacheability, Removal};
use super::key::{EntryId, UrlId};
use super::model::{Cache, Model, Outcome};
use super::scenario::{CacheMode, Request, Requests, Scenario};
use crate::Result;
use crate::results::Cause;

type EmptyCache = Box<dyn Fn() -> Result<Box<dyn Cache>> + Send>;

/// A fleet has one node, which gets every request.
pub(crate) struct Fleet {
    pub cache: Box<dyn Cache>,
    pub has_memory_tier: bool,
    empty_cache: EmptyCache,
    /// Those of the caches that were emptied.
    earlier_evictions: u64,
    /// Why each entry would have no copy there if it were requested now.
    absences: Vec<Cause>,
}

/// No cache would have the copy now, so whatever took it before no longer matters.
fn note_purge(absence: &mut Cause) {
    if *absence != Cause::FirstRequest {
        *absence = Cause::Purged;
    }
}

impl Fleet {
    pub const BYTES_PER_URL: u64 = 2 * size_of::<Cause>() as u64;

    pub fn empty<S: Model>(scenario: Scenario<S>) -> Result<Self> {
        let absences = vec![Cause::FirstRequest; scenario.entry_count];
        let empty_cache: EmptyCache = Box::new(move || S::empty_cache(&scenario));
        let (cache, has_memory_tier) = (empty_cache()?, S::HAS_MEMORY_TIER);
        Ok(Self { cache, has_memory_tier, empty_cache, earlier_evictions: 0, absences })
    }

    /// Keeps the log's first request for the same from passing for its object's first.
    #[inline(always)]
    pub fn note_earlier_request(&mut self, entry: EntryId) {
        self.absences[entry.index()] = Cause::Evicted;
    }

    /// The evictions since the last call.
    pub fn take_evictions(&mut self) -> u64 {
        std::mem::take(&mut self.earlier_evictions) + self.cache.take_evictions()
    }

    /// Removes what is due to go before the log's next client line, and gives that line's request.
    #[inline(always)]
    pub fn receive(&mut self, line: &Line, requests: &mut Requests) -> Result<Request> {
        while let Some(removal) = requests.next_removal() {
            match removal {
                Removal::Emptying => self.remove_all()?,
                Removal::Purge => self.purge(UrlId(line.url), requests),
                Removal::NearBan => {}
            }
        }
        if requests.facts.survey.removals.is_purge(line) {
            self.purge(UrlId(line.url), requests);
        }
        Ok(requests.next(line))
    }

    #[cold]
    fn remove_all(&mut self) -> Result<()> {
        self.absences.iter_mut().for_each(note_purge);
        self.earlier_evictions = self.take_evictions();
        self.cache = (self.empty_cache)()?;
        Ok(())
    }

    #[cold]
    fn purge(&mut self, url: UrlId, requests: &Requests) {
        for entry in requests.entries_of(url) {
            self.cache.remove(entry);
            note_purge(&mut self.absences[entry.index()]);
        }
    }

    #[inline(always)]
    pub fn serve(&mut self, request: &Request) -> Outcome<Cause> {
        match self.cache.serve(request) {
            Outcome::Hit { copy, in_memory } => {
                self.absences[request.key.variant.index()] = Cause::Evicted;
                Outcome::Hit { copy, in_memory }
            }
            Outcome::Miss { cause, stored } => {
                Outcome::Miss { cause: self.explain_miss(request, cause, stored), stored }
            }
        }
    }

    /// The cause of a miss, given the one that the cache knows of.
    ///
    /// What keeps an object out for good comes first, since no larger cache would help it.
    #[inline(always)]
    fn explain_miss(&mut self, request: &Request, known: Option<Cause>, is_stored: bool) -> Cause {
        let absence = &mut self.absences[request.key.variant.index()];
        if !request.is_get_or_head() || request.mode == CacheMode::Bypass {
            if request.method == Method::Unsafe && *absence == Cause::Evicted {
                *absence = Cause::Changed;
            }
            return known.unwrap_or(Cause::CannotBeStored);
        }
        let next = if is_stored { Cause::Evicted } else { Cause::NotAdmitted };
        let absence = std::mem::replace(absence, next);
        let marker = request.key.vary_marker.map(|marker| &mut self.absences[marker.index()]);
        let has_siblings =
            marker.is_some_and(|seen| std::mem::replace(seen, next) != Cause::FirstRequest);
        match (absence, known) {
            (_, None) if request.cacheability != Cacheability::Cacheable => Cause::CannotBeStored,
            (_, Some(Cause::CannotBeStored)) => Cause::CannotBeStored,
            // No setting would win these back, whatever else is in the way.
            (Cause::FirstRequest, _) if has_siblings => Cause::Variant,
            (Cause::FirstRequest, _) => Cause::FirstRequest,
            (Cause::Purged, _) => Cause::Purged,
            (_, Some(cause)) => cause,
            (_, None) => absence,
        }
    }
}
