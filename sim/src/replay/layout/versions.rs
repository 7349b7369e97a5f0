//! Which version of each object a cache has, and whether it still passes for fresh.

use std::time::Duration;

use cuttle_core::freshness::{Order, Stored, is_fresh};
use cuttle_tracetool::trace::{Columns, Request};

use super::RefreshRule;
use super::refresh_rules::Patterns;
use crate::Result;
use crate::replay::Served;
use crate::replay::Shared;

/// The rules by which copies go stale.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Freshness {
    /// The order of the tests.
    pub order: Order,
    /// The first rule that matches a URL applies; without one, `0 20% 4320`.
    pub rules: Vec<RefreshRule>,
}

/// What a request finds of its object's copy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Validity {
    /// Nothing to do: the copy is fresh and current, or there is none.
    Current,
    /// Stale, and the origin says unchanged.
    Revalidated,
    /// Fresh by the rules, though the object has changed.
    Outdated,
    /// The change is noticed, so copy and history go.
    Replaced,
}

impl Validity {
    pub(crate) fn flag(self) -> Served {
        match self {
            Self::Revalidated => Served::REFRESH,
            Self::Outdated => Served::STALE,
            Self::Current | Self::Replaced => Served::empty(),
        }
    }
}

/// A request's Last-Modified in seconds, or else `assumed_age` before the request.
pub(crate) fn last_modified_or_assumed(request: &Request, assumed_age: Duration) -> i64 {
    let assumed =
        || request.time_ms.div_euclid(1000).saturating_sub_unsigned(assumed_age.as_secs());
    request.last_modified.unwrap_or_else(assumed)
}

#[derive(Clone, Copy)]
struct Version {
    copy: Stored,
    outdated: bool,
}

pub(crate) struct Versions {
    order: Order,
    patterns: Patterns,
    /// With `None`, a copy that has neither time never goes stale, and its changes are noticed.
    pub(crate) assume_age: Option<Duration>,
    versions: Vec<Version>,
}

impl Versions {
    pub(crate) const COLUMNS: Columns =
        Columns::TIME.union(Columns::LAST_MODIFIED).union(Columns::EXPIRES);
    pub(crate) const BYTES_PER_OBJECT: u64 = size_of::<Version>() as u64 + 4;

    pub(crate) fn new(freshness: &Freshness, shared: &Shared<'_>) -> Result<Self> {
        let unknown = Version { copy: Stored::new(0, None, None), outdated: false };
        Ok(Self {
            order: freshness.order,
            patterns: Patterns::assign(&freshness.rules, shared.trace)?,
            assume_age: Some(shared.assume_age),
            versions: vec![unknown; shared.trace.summary().objects as usize],
        })
    }

    /// Judges the copy for `request`, and notes any contact with the origin that follows.
    pub(crate) fn consult(&mut self, request: &Request, held: bool) -> Validity {
        let now = request.time_ms.div_euclid(1000);
        let version = &mut self.versions[request.id as usize];
        version.outdated |= request.changed;
        let is_fresh = |copy: &Stored| match copy.last_modified.or(copy.expires) {
            Some(_) => is_fresh(self.order, self.patterns.of(request.id), copy, now, None),
            None => !version.outdated,
        };
        if held && is_fresh(&version.copy) {
            return if version.outdated { Validity::Outdated } else { Validity::Current };
        }
        let validity = match (std::mem::take(&mut version.outdated), held) {
            (true, _) => Validity::Replaced,
            (false, true) => Validity::Revalidated,
            (false, false) => Validity::Current,
        };
        // An unchanged object keeps its date, so it is older at each revalidation.
        let kept = version.copy.last_modified.filter(|_| validity == Validity::Revalidated);
        let assumed = self.assume_age.map(|age| last_modified_or_assumed(request, age));
        version.copy =
            Stored::new(now, request.last_modified.or(kept).or(assumed), request.expires);
        validity
    }
}
