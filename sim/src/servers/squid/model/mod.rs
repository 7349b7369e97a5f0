//! One Squid at work: what it makes of each request. `stores` keeps the copies.

mod anchors;
mod clock;
mod cuttle_order;
mod disk;
mod memory;
mod order;
mod rules;
mod stored;
mod stores;
mod worker;

use cuttle_tracetool::trace::{Marks, Method};

pub(super) use rules::rules_of;
pub(super) use stores::{Stores, largest_object};

use super::Config;
use super::config::{Reloads, UrlRules};
use crate::results::Cause;
use crate::servers::infer::Cacheability;
use crate::servers::key::{EntryId, Reply};
use crate::servers::model::{Cache, Hit, Outcome};
use crate::servers::scenario::{CacheMode, Request, Scenario, Tenure};
use clock::{Clock, Moment};
use rules::{RuleBook, has_full_headers, is_negative, is_never_stored, lacks_validator};
use stored::Stored;
use stores::Found;

/// A smallest reply that is longer than this says nothing about headers.
const MAX_HEADER_SIZE: u64 = 512;
/// The object that stands for a URL with variants: headers, and no body.
const MARKER_SIZE: u64 = 400;
/// Of an object's hits before the log, a policy of the catalog is told of no more than these.
const TOLD_READS: u16 = 16;

/// Whether a reply's headers lead Squid to the copy that it replaces.
#[derive(Clone, Copy)]
enum Old {
    Seen,
    /// It is a variant, and the request has not been through the marker.
    Unseen,
}

/// One request, with its rules and its time.
struct Transaction<'a> {
    request: &'a Request,
    rules: UrlRules,
    now: Moment,
    tenure: Tenure,
}

pub(super) struct Squid {
    stores: Stores,
    book: RuleBook,
    largest: u64,
    /// Logged sizes include headers, and the minimum does not. They are taken to be as long as the
    /// smallest reply so far.
    header_size: u64,
    /// Set by the first request.
    clock: Option<Clock>,
}

impl Squid {
    pub(super) fn new(scenario: &Scenario<Config>) -> Self {
        let config = &*scenario.site;
        Self {
            stores: Stores::new(scenario),
            book: RuleBook::new(config, &scenario.facts.catalog),
            largest: largest_object(config),
            header_size: MAX_HEADER_SIZE,
            clock: None,
        }
    }

    #[inline(always)]
    fn look_up(&mut self, at: &Transaction<'_>) -> Outcome {
        let Transaction { request, rules, now, .. } = at;
        let is_ims = rules.refresh.refresh_ims && request.reply == Reply::NotModified;
        let mode = match (request.mode, rules.refresh.reloads) {
            (CacheMode::Reload, Reloads::Revalidate) => CacheMode::Revalidate,
            (CacheMode::Reload | CacheMode::Revalidate, Reloads::Ignore) => CacheMode::Default,
            (CacheMode::Default, _) if is_ims => CacheMode::Revalidate,
            (mode, _) => mode,
        };
        let head = request.key.head.filter(|_| request.method == Method::Head);
        let key =
            head.filter(|&head| self.stores.find(head).is_some()).unwrap_or(request.key.variant);
        let found = self.stores.find(key);
        let if_held = |cause| found.map(|_| cause);
        if !rules.may_hit {
            return self.fetch(at, Some(Cause::CannotBeStored));
        }
        let is_reload = mode == CacheMode::Reload;
        if let Some(marker) = request.key.vary_marker.filter(|_| key == request.key.variant) {
            let is_looked_up = !is_reload || rules.refresh.reloads == Reloads::RefetchAfterLookup;
            match self.stores.find(marker).filter(|_| is_looked_up) {
                Some(found) => self.stores.read(marker, found, now),
                None => {
                    // With no variant named, the reply takes the marker for its old copy.
                    if has_full_headers(request) {
                        self.stores.supersede(marker);
                    }
                    let cause = if is_reload { Cause::Reloaded } else { Cause::Variant };
                    return self.fetch_over(Old::Unseen, at, if_held(cause));
                }
            }
        }
        match found {
            Some(found) if !is_reload => self.reuse(at, key, found, mode),
            _ => self.fetch(at, if_held(Cause::Reloaded)),
        }
    }

    #[inline(always)]
    fn reuse(&mut self, at: &Transaction, key: EntryId, found: Found, mode: CacheMode) -> Outcome {
        let (Transaction { request, rules, now, .. }, copy) = (at, found.copy);
        // Times are rounded, so a request that follows another can seem to start before its end.
        if now.start_ms.saturating_add(1) < copy.ready_ms && !self.book.config.collapsed_forwarding
        {
            // Once the headers are in, it joins the fetch, and is still logged as a miss.
            if now.start_ms.saturating_add(request.transfer_ms as u64) >= copy.ready_ms {
                self.stores.read(key, found, now);
                return Outcome::Miss { cause: Some(Cause::NotAdmitted), stored: true };
            }
            return self.fetch(at, Some(Cause::NotAdmitted));
        }
        let is_changed = copy.version != request.version;
        // A lifetime that was never seen to end cannot hide a change that the log shows.
        let is_fresh = now.second < copy.stale_from
            && mode == CacheMode::Default
            && !(is_changed && copy.stale_from == u32::MAX);
        let state = if is_fresh {
            if is_changed { Hit::Stale } else { Hit::Fresh }
        } else if request.cacheability == Cacheability::AlwaysRefetched || lacks_validator(request)
        {
            return self.fetch(at, Some(Cause::CannotBeStored));
        } else if is_changed {
            return self.fetch(at, Some(Cause::Changed));
        } else if request.status != 200 && is_negative(request.status) {
            return self.fetch(at, Some(Cause::Expired));
        } else {
            self.stores.refresh(key, self.book.stale_from(request, rules, now.second));
            Hit::Revalidated
        };
        self.stores.read(key, found, now);
        Outcome::Hit { copy: state, in_memory: found.in_memory }
    }

    #[inline(always)]
    fn fetch(&mut self, at: &Transaction<'_>, cause: Option<Cause>) -> Outcome {
        self.fetch_over(Old::Seen, at, cause)
    }

    /// Forwards a request, and stores the reply if it can. There is a `cause` if a copy may be held.
    fn fetch_over(&mut self, old: Old, at: &Transaction<'_>, cause: Option<Cause>) -> Outcome {
        let Transaction { request, rules, now, tenure } = at;
        let miss = |cause, stored| Outcome::Miss { cause, stored };
        let is_whole = self.book.fetches_whole(request, rules);
        let (key, size) = match request.key.head.filter(|_| request.method == Method::Head) {
            Some(head) => (head, request.bytes),
            None => (request.key.variant, request.size),
        };
        let mut ready_ms = now.end_ms.saturating_add(request.fetch_ms.into());
        ready_ms = ready_ms.saturating_sub(request.end_ms.abs_diff(request.start_ms));
        // The headers of a whole reply make the old copy go, even if it is not stored itself.
        let has_headers = is_whole || has_full_headers(request);
        if cause.is_some() && has_headers {
            if let Some(held) = self.stores.find(key).filter(|_| cause != Some(Cause::Variant)) {
                ready_ms = held.copy.ready_ms;
            }
            match old {
                Old::Seen => self.stores.supersede(key),
                Old::Unseen => self.stores.forget_if_indexed(key),
            }
        }
        self.header_size = self.header_size.min(size);
        let may_store = self.may_store(request, rules);
        // They also bring a marker, whatever becomes of the body.
        let brings_marker = may_store && has_headers && key == request.key.variant;
        if let Some(marker) = request.key.vary_marker.filter(|_| brings_marker)
            && self.stores.find(marker).is_none()
            && MARKER_SIZE >= self.book.config.minimum_object_size
        {
            // No client reads a new marker, so its count of uses starts at 0.
            let copy = Stored { size: MARKER_SIZE, ..Stored::default() };
            self.stores.put(marker, copy, 0, None, now);
        }
        let is_too_small = || size - self.header_size < self.book.config.minimum_object_size;
        let refusal = match !may_store || is_too_small() {
            true => Some(Cause::CannotBeStored),
            false => (size > self.largest).then_some(Cause::TooLarge),
        };
        if refusal.is_some() || !is_whole {
            self.stores.pass(request.bytes, now);
            return miss(refusal.or(cause), false);
        }
        let stale_from = match self.book.stale_from(request, rules, now.second) {
            u32::MAX => u32::MAX,
            second => second.saturating_sub_signed(tenure.age_s),
        };
        let is_of_no_use =
            request.cacheability == Cacheability::AlwaysRefetched && stale_from <= now.second;
        let (version, weight_log2) = (request.version, tenure.weight_log2);
        let copy = Stored { size, ready_ms, stale_from, version, is_of_no_use, weight_log2 };
        if let Some(head) = request.key.head.filter(|&head| head != key) {
            self.stores.supersede(head);
        }
        miss(cause, self.stores.put(key, copy, tenure.uses, request.key.vary_marker, now))
    }

    #[inline(always)]
    fn may_store(&self, request: &Request, rules: &UrlRules) -> bool {
        let has = |mark| request.marks.contains(mark);
        let is_allowed = if has(Marks::NO_STORE) || has(Marks::PRIVATE) {
            (!has(Marks::NO_STORE) || rules.refresh.ignore_no_store)
                && (!has(Marks::PRIVATE) || rules.refresh.ignore_private)
        } else if request.status != 200 && is_negative(request.status) {
            self.book.config.negative_ttl > 0
        } else {
            request.cacheability != Cacheability::Uncacheable && !is_never_stored(request.status)
        };
        is_allowed && rules.may_store && !has(Marks::PERSONAL)
    }
}

impl Squid {
    /// Moves the clock on to a request, and runs the purges that are due.
    #[inline(always)]
    fn advance(&mut self, request: &Request) -> Moment {
        let clock = self.clock.get_or_insert_with(|| Clock::starting_at(request.end_ms));
        let ticks = clock.advance(request.end_ms);
        let now = Moment {
            second: clock.second(),
            start_ms: clock.now_ms().saturating_sub(request.end_ms.abs_diff(request.start_ms)),
            end_ms: clock.now_ms(),
            transfer_ms: request.transfer_ms,
        };
        self.stores.run_purges(ticks, clock.last_tick_ms());
        now
    }
}

impl Cache for Squid {
    fn serve(&mut self, request: &Request) -> Outcome {
        let now = self.advance(request);
        self.stores.begin_request();
        let is_bypass = request.mode == CacheMode::Bypass;
        if is_bypass || !request.is_get_or_head() {
            if request.method == Method::Unsafe && !is_bypass && request.status < 400 {
                // Only the URL's own key goes, which leaves its variants out of reach.
                self.stores.forget(request.key.vary_marker.unwrap_or(request.key.variant));
                request.key.head.inspect(|&head| self.stores.forget(head));
            }
            self.stores.pass(request.bytes, &now);
            return Outcome::PASSED;
        }
        let rules = self.book.rules(request, self.stores.rule_number(request.key.variant));
        self.look_up(&Transaction { request, rules, now, tenure: Tenure::NEW })
    }

    fn preload(&mut self, request: &Request, tenure: Tenure) {
        let (now, key) = (self.advance(request), request.key.variant);
        let copies = self.stores.copies_after(tenure.uses);
        let uses = (tenure.uses / copies).max(1);
        // A policy of the catalog counts only the requests that it is told of.
        let reads = if self.stores.has_own_policy() { (uses - 1).min(TOLD_READS) } else { 0 };
        let tenure = Tenure { uses, ..tenure };
        for copy in 0..copies {
            self.stores.deal(tenure.found_at, key, copy);
            let rules = self.book.rules(request, self.stores.rule_number(key));
            if self.stores.find(key).is_none() {
                self.stores.make_room_in_memory(request.size, tenure.weight_log2);
                self.fetch(&Transaction { request, rules, now, tenure }, None);
            }
            (0..reads).for_each(|_| self.stores.renew_on_disk(key, &now));
            // These requests are a digest, and come faster than the timer would purge for them.
            self.stores.purge_at_once();
        }
    }

    fn remove(&mut self, entry: EntryId) {
        self.stores.forget(entry);
    }

    fn prefetch(&self, key: EntryId) {
        self.stores.prefetch(key);
    }

    fn size_if_held(&self, key: EntryId) -> Option<u64> {
        self.stores.find(key).map(|found| found.copy.size)
    }

    fn take_evictions(&mut self) -> u64 {
        self.stores.take_evictions()
    }
}
