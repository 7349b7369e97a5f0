//! One nginx at work.

mod slices;
mod ttl;
mod zones;

use cuttle_core::store::Slot;
use cuttle_tracetool::trace::Method;

pub(super) use zones::LONGEST_SLEEP_MS;

use super::config::{Config, Rules, file_size};
use super::routing::Routing;
use crate::Result;
use crate::replay::dense::prefetch;
use crate::results::Cause;
use crate::servers::key::{CacheKey, EntryId, Reply};
use crate::servers::model::{Cache, Hit, Outcome, UnseenSizes};
use crate::servers::random::CounterRng;
use crate::servers::scenario::{CacheMode, Request, Scenario, Tenure};
use slices::{Cut, Slices};
use ttl::{Logged, object_status, ttl_s};
use zones::{Arrival, File, Zones};

pub(super) struct Nginx {
    own: Routing,
    /// That of the server that wrote the log, if the log has tags.
    logging: Option<Routing>,
    span_s: u32,
    block_size: u64,
    zones: Zones,
    slices: Slices,
    unseen: UnseenSizes,
    ranges: CounterRng,
}

/// A request for one file: an object, or a slice of one.
#[derive(Clone, Copy)]
struct Lookup<'a> {
    request: &'a Request,
    rules: &'a Rules,
    file_size: u64,
    /// `None` if the reply is not stored.
    ttl_s: Option<u32>,
    tenure: Tenure,
}

impl Nginx {
    pub const BYTES_PER_ENTRY: u64 = Zones::BYTES_PER_SLOT as u64 + 2 * Routing::BYTES_PER_URL;

    pub fn new(scenario: &Scenario<Config>) -> Result<Self> {
        let Scenario { site, logging, facts, entry_count } = scenario;
        let routing = |site| Routing::new(site, &facts.catalog);
        Ok(Self {
            own: routing(site)?,
            logging: facts.totals.has_tags.then(|| routing(logging)).transpose()?,
            span_s: facts.totals.span_s,
            block_size: site.block_size,
            zones: Zones::new(&site.zones, *entry_count),
            slices: Slices::default(),
            unseen: UnseenSizes::default(),
            ranges: CounterRng::new("ranges"),
        })
    }

    #[inline(always)]
    fn answer(&mut self, request: &Request, tenure: Option<Tenure>) -> Outcome {
        self.zones.advance(request.end_ms);
        let is_lookup = request.is_get_or_head();
        let Some(rules) = self.own.rules(request.url).filter(|_| is_lookup) else {
            return Outcome::PASSED;
        };
        if rules.passes_partial && matches!(request.reply, Reply::Range | Reply::NotModified) {
            return Outcome::PASSED;
        }
        let logged = self.logging.as_ref().and_then(|logging| logging.rules(request.url));
        // What went past a cache that was off, or by a rule that is gone, is looked up now.
        let is_bypass = request.mode == CacheMode::Bypass
            && logged.map_or(self.logging.is_none(), |old| rules.has_bypass || !old.has_bypass);
        if is_bypass && (!rules.has_bypass || rules.has_no_cache) {
            return Outcome::PASSED;
        }
        let is_far_range = request.reply == Reply::Range
            && rules.max_range_offset.is_some_and(|most| request.part.first_byte >= most);
        let log = Logged { rules: logged, span_s: self.span_s };
        let ttl_s = ttl_s(request, rules, log).filter(|_| !is_far_range);
        let body = if tenure.is_some() { request.size } else { self.unseen.size_of(request) };
        let (size, tenure) = (file_size(body, self.block_size), tenure.unwrap_or(Tenure::NEW));
        let lookup = Lookup { request, rules, file_size: size, ttl_s, tenure };

        let CacheKey { primary, variant, vary_marker, head } = request.key;
        let head = head.filter(|_| rules.keeps_heads_apart && request.method == Method::Head);
        let EntryId(main) = head.unwrap_or(primary.entry());
        // The first variant has the primary key's entry, so it borrows the marker's.
        let variant = (vary_marker.filter(|_| !rules.ignores.vary && head.is_none()))
            .map(|marker| if variant == primary.entry() { marker.0 } else { variant.0 });
        if is_bypass {
            let found = self.zones.look_up(rules.zone, main, tenure);
            let arrival = found.file.map_or(Arrival::New, |_| Arrival::Replacing);
            let stored = lookup.fetch(&mut self.zones, main, arrival, variant);
            return Outcome::Miss { cause: Some(Cause::Reloaded), stored };
        }
        let Some(slice) = rules.slice.filter(|_| object_status(request) == 200) else {
            return lookup.answer(&mut self.zones, main, variant);
        };
        let cut = Cut::new(body, slice);
        let mut first_answer = None;
        for index in cut.read_by(request, self.ranges) {
            let mut slot_of = |object| self.slices.slot(object, index, cut, &mut self.zones);
            let (main, variant) = (slot_of(main), variant.map(slot_of));
            let of_slice =
                Lookup { file_size: file_size(cut.size_of(index), self.block_size), ..lookup };
            // The log has the status of the first slice for the whole reply.
            first_answer.get_or_insert(of_slice.answer(&mut self.zones, main, variant));
        }
        first_answer.unwrap_or(Outcome::PASSED)
    }
}

impl Cache for Nginx {
    fn serve(&mut self, request: &Request) -> Outcome {
        self.answer(request, None)
    }

    fn preload(&mut self, request: &Request, tenure: Tenure) {
        self.answer(request, Some(tenure));
    }

    fn remove(&mut self, entry: EntryId) {
        self.zones.purge(entry.0);
    }

    fn prefetch(&self, entry: EntryId) {
        prefetch(&self.zones.nodes, entry.index());
    }

    fn size_if_held(&self, entry: EntryId) -> Option<u64> {
        self.zones.nodes.get(entry.index())?.file.map(|file| file.size)
    }

    fn take_evictions(&mut self) -> u64 {
        std::mem::take(&mut self.zones.evictions)
    }
}

impl Lookup<'_> {
    /// The URL's own key holds whichever variant came first, and leads to the others' slots.
    fn answer(&self, zones: &mut Zones, main: Slot, variant: Option<Slot>) -> Outcome {
        let (request, rules, now_s) =
            (self.request, self.rules, self.request.start_ms.div_euclid(1000));
        let (mut slot, mut node) = (main, zones.look_up(rules.zone, main, self.tenure));
        if let Some((own, file)) = variant.zip(node.file)
            && file.variant != own
            && !(self.overlaps(&file) && file.arrival == Arrival::New && !rules.lock)
        {
            (slot, node) = (own, zones.look_up(rules.zone, own, self.tenure));
        }
        let revalidates = rules.revalidate && request.has_validator;
        let hit = |copy| Outcome::Hit { copy, in_memory: false };
        let miss = |cause, stored| Outcome::Miss { cause, stored };
        let Some(file) = node.file else {
            let stored =
                node.uses >= rules.min_uses && self.fetch(zones, slot, Arrival::New, variant);
            if !stored && rules.min_uses == 1 {
                zones.remove(slot, None);
            }
            let cause = match node.lost_until_s {
                _ if self.ttl_s.is_none() => Some(Cause::CannotBeStored),
                Some(stale_at_s) if now_s >= stale_at_s && !revalidates => Some(Cause::Expired),
                _ => node.lost_to,
            };
            return miss(cause, stored);
        };
        if self.overlaps(&file) {
            let waits = rules.lock && file.ready_ms.abs_diff(request.start_ms) <= rules.lock_ms;
            return match file.arrival {
                Arrival::New if waits => hit(Hit::Fresh),
                Arrival::New => miss(Some(Cause::NotAdmitted), true),
                _ if rules.use_stale_updating => hit(Hit::Stale),
                Arrival::Revalidated => hit(Hit::Revalidated),
                Arrival::Replacing => miss(Some(Cause::Expired), true),
            };
        }
        if now_s < file.stale_at_s {
            return hit(Hit::Fresh);
        }
        let is_unchanged = file.version == request.version && object_status(request) == 200;
        let arrival =
            if revalidates && is_unchanged { Arrival::Revalidated } else { Arrival::Replacing };
        let stored = self.fetch(zones, slot, arrival, variant);
        match arrival {
            _ if rules.serves_stale() => hit(Hit::Stale),
            Arrival::Revalidated => hit(Hit::Revalidated),
            _ if file.version != request.version => miss(Some(Cause::Changed), stored),
            _ => miss(Some(Cause::Expired), stored),
        }
    }

    /// Whether this request and the one that fetched the file would both have been under way.
    /// A slow client may have begun long before, and is logged later all the same.
    fn overlaps(&self, file: &File) -> bool {
        let Request { start_ms, fetch_ms, .. } = *self.request;
        start_ms < file.ready_ms && start_ms.saturating_add(fetch_ms.into()) > file.asked_ms
    }

    /// Whether the reply was stored.
    fn fetch(&self, zones: &mut Zones, slot: Slot, how: Arrival, variant: Option<Slot>) -> bool {
        let Some(ttl_s) = self.ttl_s else { return false };
        let Request { start_ms, fetch_ms, version, .. } = *self.request;
        let ready_ms = start_ms.saturating_add(fetch_ms.into());
        let stale_at_s =
            ready_ms.div_euclid(1000) + i64::from(ttl_s) - i64::from(self.tenure.age_s);
        let (size, variant) = (self.file_size << self.tenure.weight_log2, variant.unwrap_or(slot));
        zones.store(
            slot,
            File { size, asked_ms: start_ms, ready_ms, stale_at_s, version, variant, arrival: how },
        );
        true
    }
}
