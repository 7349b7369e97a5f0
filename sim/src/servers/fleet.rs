//! Routes requests to the caches of a scenario, and tells why each miss found no copy.

use cuttle_tracetool::trace::Method;

use super::infer::Cacheability;
use super::model::{Cache, Model, Outcome};
use super::scenario::{CacheMode, InitialState, Request, Scenario};
use crate::Result;
use crate::results::Cause;

/// A fleet has one node, which gets every request.
pub(super) struct Fleet {
    pub cache: Box<dyn Cache>,
    pub has_memory_tier: bool,
    /// Why each entry would have no copy there if it were requested now.
    absences: Vec<Cause>,
}

impl Fleet {
    pub const BYTES_PER_URL: u64 = 2 * size_of::<Cause>() as u64;

    pub fn start<S: Model>(scenario: &Scenario<'_, S>) -> Result<Self> {
        let cache = match scenario.initial {
            InitialState::Empty => S::empty_cache(scenario)?,
        };
        let absences = vec![Cause::FirstRequest; scenario.keys.entry_count];
        Ok(Self { cache, has_memory_tier: S::HAS_MEMORY_TIER, absences })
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
            (_, Some(cause)) => cause,
            (_, None) => absence,
        }
    }
}
