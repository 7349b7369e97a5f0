//! One Varnish at work.

use std::collections::BTreeSet;

use cuttle_core::store::Slot;
use cuttle_tracetool::trace::Marks;

use super::Config;
use super::clock::Clock;
use crate::replay::dense::prefetch;
use crate::results::Cause;
use crate::servers::infer::Cacheability;
use crate::servers::key::{EntryId, Reply};
use crate::servers::model::{Cache, Hit, Outcome, Recency, UnseenSizes};
use crate::servers::scenario::{CacheMode, Request, Scenario, Tenure};

/// An object's record and headers.
const OBJECT_OVERHEAD: u64 = 280;
/// There is one storage, so one list.
const LIST: usize = 0;
/// An object that lasts less goes to Transient storage, which has no limit.
const SHORTLIVED_MS: u64 = 10_000;
const NEVER: i64 = i64::MAX;

#[derive(Clone, Copy, Default)]
struct Object {
    /// 0 while it is not held.
    size: u64,
    /// When it last went to the young end.
    moved_ms: i64,
    /// When its grace ends.
    gone_ms: i64,
    /// Why its last copy left, unless that was for room.
    lost_to: Option<Cause>,
    is_transient: bool,
    /// It stands for 2^`weight_log2` objects.
    weight_log2: u8,
}

pub(super) struct Varnish {
    config: Config,
    /// The site that wrote the log, and what that could show.
    logging: Config,
    has_tags: bool,
    span_s: u32,
    objects: Vec<Object>,
    order: Recency,
    /// The held objects that expire, by `gone_ms`.
    expiries: BTreeSet<(i64, Slot)>,
    unseen: UnseenSizes,
    free: u64,
    clock: Clock,
    now_ms: i64,
    evictions: u64,
}

impl Varnish {
    pub const BYTES_PER_ENTRY: u64 =
        (size_of::<Object>() + Recency::BYTES_PER_SLOT + 2 * size_of::<(i64, Slot)>()) as u64;

    pub fn new(scenario: &Scenario<Config>) -> Self {
        let (config, keys) = (&*scenario.site, scenario.entry_count);
        Self {
            config: config.clone(),
            logging: Config::clone(&scenario.logging),
            has_tags: scenario.facts.totals.has_tags,
            span_s: scenario.facts.totals.span_s,
            objects: vec![Object::default(); keys],
            order: Recency::new(1, keys),
            expiries: BTreeSet::new(),
            unseen: UnseenSizes::default(),
            free: config.storage_size.unwrap_or(u64::MAX),
            clock: Clock::default(),
            now_ms: i64::MIN,
            evictions: 0,
        }
    }

    /// How long a new copy is fresh. `None` leaves only a hit-for-miss marker, which lives outside
    /// the storage and makes the next request a miss at once.
    fn ttl_ms(&self, request: &Request) -> Option<u64> {
        // Logged headers may be those that the VCL set for clients, so the tags win.
        let is_forbidden = !self.has_tags
            && request.marks.intersects(Marks::NO_STORE | Marks::PRIVATE | Marks::SETS_COOKIE);
        // Unlike other caches, it gives these the default lifetime too.
        let is_usually_stored = !self.has_tags && matches!(request.status, 204 | 404 | 414);
        if is_forbidden || request.cacheability == Cacheability::Uncacheable && !is_usually_stored {
            return None;
        }
        if let Some(expires) = request.expires.filter(|_| request.ttl_s.is_none()) {
            let ttl_ms = expires.saturating_mul(1000).saturating_sub(request.end_ms);
            if ttl_ms > 0 || !self.has_tags {
                return u64::try_from(ttl_ms).ok().filter(|&ttl_ms| ttl_ms > 0);
            }
        }
        let Config { default_ttl_ms: old_default, default_grace_ms: old_grace, .. } = self.logging;
        let learnt = request.ttl_s.map(|shown| (u64::from(shown) * 1000).saturating_sub(old_grace));
        let had_default = match learnt {
            Some(ttl_ms) => ttl_ms.abs_diff(old_default) <= old_default / 8,
            None => old_default.saturating_add(old_grace) > u64::from(self.span_s) * 1000,
        };
        if had_default && self.config.default_ttl_ms != old_default
            || request.cacheability == Cacheability::AlwaysRefetched
        {
            return Some(self.config.default_ttl_ms).filter(|&ttl_ms| ttl_ms > 0);
        }
        Some(learnt.unwrap_or(u64::MAX))
    }

    /// Whether the object was stored. The fetch fails if it has to evict too many others.
    fn fetch(&mut self, request: &Request, body: u64, ttl_ms: u64, tenure: Tenure) -> bool {
        let Tenure { weight_log2, age_s, .. } = tenure;
        let size = (body + OBJECT_OVERHEAD) << weight_log2;
        let lasts_ms = ttl_ms.saturating_add(self.config.default_grace_ms);
        let is_transient = lasts_ms < SHORTLIVED_MS;
        if !is_transient && !self.make_room(size, u64::from(self.config.nuke_limit) << weight_log2)
        {
            return false;
        }
        // A copy in grace is served until the new one is whole.
        self.discard(request.key.variant.0, None);
        if !is_transient {
            self.free -= size;
            self.order.push(LIST, request.key.variant.0);
        }
        let fetched_ms = self.now_ms.saturating_sub(1000 * i64::from(age_s));
        let gone_ms = i64::try_from(lasts_ms).map_or(NEVER, |ms| fetched_ms.saturating_add(ms));
        self.objects[request.key.variant.index()] = Object {
            size,
            moved_ms: self.now_ms,
            gone_ms,
            lost_to: None,
            is_transient,
            weight_log2,
        };
        self.expiries.extend((gone_ms != NEVER).then_some((gone_ms, request.key.variant.0)));
        true
    }

    fn make_room(&mut self, size: u64, nuke_limit: u64) -> bool {
        for _ in 0..nuke_limit {
            let Some(oldest) = self.order.oldest(LIST).filter(|_| self.free < size) else { break };
            self.evictions += 1 << self.objects[oldest as usize].weight_log2;
            self.discard(oldest, None);
        }
        self.free >= size
    }

    fn discard(&mut self, key: Slot, lost_to: Option<Cause>) {
        let object = self.objects[key as usize];
        if object.size == 0 {
            return;
        }
        self.objects[key as usize] = Object { lost_to, ..Object::default() };
        self.expiries.remove(&(object.gone_ms, key));
        if !object.is_transient {
            self.free += object.size;
            self.order.remove(LIST, key);
        }
    }

    fn advance(&mut self, time_ms: i64) {
        self.now_ms = time_ms;
        while let Some(&(_, key)) =
            self.expiries.first().filter(|(gone_ms, _)| *gone_ms <= self.now_ms)
        {
            self.discard(key, Some(Cause::Expired));
        }
    }
}

impl Cache for Varnish {
    /// A request that comes during another's fetch waits for it, and is a hit.
    fn serve(&mut self, request: &Request) -> Outcome {
        let now_ms = self.clock.advance(request.end_ms);
        self.advance(now_ms);
        if !request.is_get_or_head() || request.mode == CacheMode::Bypass {
            return Outcome::PASSED;
        }
        let (size, ttl_ms) = (self.unseen.size_of(request), self.ttl_ms(request));
        // An object that is sent in two sizes is stored compressed, and unpacked for some clients.
        let body = if request.reply == Reply::Whole { size.min(request.bytes) } else { size };
        let object = &mut self.objects[request.key.variant.index()];
        if object.size == 0 {
            let Some(ttl_ms) = ttl_ms else { return Outcome::PASSED };
            let (lost_to, stored) =
                (object.lost_to.take(), self.fetch(request, body, ttl_ms, Tenure::NEW));
            let is_too_large =
                self.config.storage_size.is_some_and(|most| body + OBJECT_OVERHEAD > most);
            return Outcome::Miss {
                cause: lost_to.or(is_too_large.then_some(Cause::TooLarge)),
                stored,
            };
        }
        if !object.is_transient
            && self.now_ms.abs_diff(object.moved_ms) >= self.config.lru_interval_ms
        {
            object.moved_ms = self.now_ms;
            self.order.renew(LIST, request.key.variant.0);
        }
        let is_in_grace = object.gone_ms.abs_diff(self.now_ms) <= self.config.default_grace_ms;
        match ttl_ms.filter(|_| is_in_grace) {
            Some(ttl_ms) => drop(self.fetch(request, body, ttl_ms, Tenure::NEW)),
            None if is_in_grace => self.discard(request.key.variant.0, None),
            None => {}
        }
        Outcome::Hit { copy: if is_in_grace { Hit::Stale } else { Hit::Fresh }, in_memory: false }
    }

    fn preload(&mut self, request: &Request, tenure: Tenure) {
        self.advance(request.end_ms);
        if let Some(ttl_ms) = self.ttl_ms(request) {
            self.fetch(request, request.size, ttl_ms, tenure);
        }
    }

    fn remove(&mut self, entry: EntryId) {
        self.discard(entry.0, None);
    }

    fn prefetch(&self, entry: EntryId) {
        prefetch(&self.objects, entry.index());
    }

    fn size_if_held(&self, entry: EntryId) -> Option<u64> {
        Some(self.objects.get(entry.index())?.size).filter(|&size| size > 0)
    }

    fn take_evictions(&mut self) -> u64 {
        std::mem::take(&mut self.evictions)
    }
}
