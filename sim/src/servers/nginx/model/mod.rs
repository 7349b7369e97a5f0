//! One nginx at work.

mod lifetime;
mod slices;
mod zones;

use cuttle_core::store::Slot;
use cuttle_tracetool::trace::Method;

pub(super) use zones::LONGEST_SLEEP_MS;

use super::config::{Config, Rules, file_size};
use super::placement::Placement;
use crate::Result;
use crate::replay::dense::prefetch;
use crate::results::Cause;
use crate::servers::interface::{Answer, Ask, Cache, Hit, Reply, Scene, Visit};
use crate::servers::learn::Chance;
use crate::servers::unseen::UnseenSizes;
use lifetime::{Shown, lifetime_s, object_status};
use slices::{Cut, Slices};
use zones::{Arrival, File, Zones};

/// A configuration, and where it puts each URL.
struct Routing {
    rules: Vec<Option<Rules>>,
    placement: Placement,
}

impl Routing {
    fn new(config: &Config, scene: &Scene<'_>) -> Result<Self> {
        Ok(Self { rules: config.rules.clone(), placement: Placement::new(config, scene.catalog)? })
    }

    fn rules(&self, url: u32) -> Option<&Rules> {
        self.rules[self.placement.route(url)].as_ref()
    }
}

pub(super) struct Nginx {
    own: Routing,
    /// That of the server that wrote the log, if the log has tags.
    logging: Option<Routing>,
    span_s: u32,
    block_size: u64,
    zones: Zones,
    slices: Slices,
    unseen: UnseenSizes,
    ranges: Chance,
    url_count: u32,
}

/// A request for one file: an object, or a slice of one.
#[derive(Clone, Copy)]
struct Lookup<'a> {
    visit: &'a Visit,
    rules: &'a Rules,
    file_size: u64,
    /// `None` if the reply is not stored.
    lifetime_s: Option<u32>,
}

impl Nginx {
    pub const BYTES_PER_KEY: u64 = Zones::BYTES_PER_SLOT as u64 + 2 * Placement::BYTES_PER_URL;

    pub fn new(
        config: &Config,
        logging: Option<&Config>,
        span_s: u32,
        scene: &Scene<'_>,
    ) -> Result<Self> {
        Ok(Self {
            own: Routing::new(config, scene)?,
            logging: logging.map(|logging| Routing::new(logging, scene)).transpose()?,
            span_s,
            block_size: config.block_size,
            zones: Zones::new(&config.zones, scene.keys),
            slices: Slices::default(),
            unseen: UnseenSizes::default(),
            ranges: Chance::new(scene.seed, "ranges"),
            url_count: scene.catalog.url_count() as u32,
        })
    }
}

impl Cache for Nginx {
    fn serve(&mut self, visit: &Visit) -> Answer {
        const PASSED: Answer = Answer::Miss { cause: Some(Cause::CannotBeStored), stored: false };
        self.zones.advance(visit.end_ms);
        let is_lookup = matches!(visit.method, Method::Get | Method::Head);
        let Some(rules) = self.own.rules(visit.url).filter(|_| is_lookup) else { return PASSED };
        if rules.passes_partial && matches!(visit.reply, Reply::Range | Reply::NotModified) {
            return PASSED;
        }
        let logged = self.logging.as_ref().and_then(|logging| logging.rules(visit.url));
        // What went past a cache that was off, or by a rule that is gone, is looked up now.
        let is_bypass = visit.ask == Ask::Bypass
            && logged.map_or(self.logging.is_none(), |old| rules.has_bypass || !old.has_bypass);
        if is_bypass && (!rules.has_bypass || rules.has_no_cache) {
            return PASSED;
        }
        let is_far_range = visit.reply == Reply::Range
            && rules.max_range_offset.is_some_and(|most| visit.part.first_byte >= most);
        let shown = Shown { rules: logged, span_s: self.span_s };
        let lifetime_s = lifetime_s(visit, rules, shown).filter(|_| !is_far_range);
        let body = self.unseen.size_of(visit);
        let lookup =
            Lookup { visit, rules, file_size: file_size(body, self.block_size), lifetime_s };

        let head =
            visit.head_key.filter(|_| rules.keeps_heads_apart && visit.method == Method::Head);
        let main = head.unwrap_or_else(|| self.own.placement.first_with_key_of(visit.url));
        // A URL's first variant has the URL's number, so it borrows the marker's slot.
        let variant = (visit.marker.filter(|_| !rules.ignores.vary && head.is_none()))
            .map(|marker| if visit.key < self.url_count { marker } else { visit.key });
        if is_bypass {
            let found = self.zones.look_up(rules.zone, main);
            let stored = lookup.fetch(
                &mut self.zones,
                main,
                found.file.map_or(Arrival::New, |_| Arrival::Replacing),
                variant,
            );
            return Answer::Miss { cause: Some(Cause::Reloaded), stored };
        }
        let Some(slice) = rules.slice.filter(|_| object_status(visit) == 200) else {
            return lookup.answer(&mut self.zones, main, variant);
        };
        let cut = Cut::new(body, slice);
        let mut first_answer = None;
        for index in cut.read_by(visit, self.ranges) {
            let mut slot_of = |object| self.slices.slot(object, index, cut, &mut self.zones);
            let (main, variant) = (slot_of(main), variant.map(slot_of));
            let of_slice =
                Lookup { file_size: file_size(cut.size_of(index), self.block_size), ..lookup };
            // The log has the status of the first slice for the whole reply.
            first_answer.get_or_insert(of_slice.answer(&mut self.zones, main, variant));
        }
        first_answer.unwrap_or(PASSED)
    }

    fn prefetch(&self, key: u32) {
        prefetch(&self.zones.nodes, key as usize);
    }

    fn size_if_held(&self, key: u32) -> Option<u64> {
        let node = self.zones.nodes.get(self.own.placement.first_with_key_of(key) as usize)?;
        node.file.map(|file| file.size)
    }

    fn take_evictions(&mut self) -> u64 {
        std::mem::take(&mut self.zones.evictions)
    }
}

impl Lookup<'_> {
    /// The URL's own key holds whichever variant came first, and leads to the others' slots.
    fn answer(&self, zones: &mut Zones, main: Slot, variant: Option<Slot>) -> Answer {
        let (visit, rules, now_s) = (self.visit, self.rules, self.visit.start_ms.div_euclid(1000));
        let (mut slot, mut node) = (main, zones.look_up(rules.zone, main));
        if let Some((own, file)) = variant.zip(node.file)
            && file.variant != own
            && !(self.overlaps(&file) && file.arrival == Arrival::New && !rules.lock)
        {
            (slot, node) = (own, zones.look_up(rules.zone, own));
        }
        let hit = |copy| Answer::Hit { copy, in_memory: false };
        let miss = |cause, stored| Answer::Miss { cause, stored };
        let Some(file) = node.file else {
            let stored =
                node.uses >= rules.min_uses && self.fetch(zones, slot, Arrival::New, variant);
            if !stored && rules.min_uses == 1 {
                zones.remove(slot, None);
            }
            let cause = match node.lost_until_s {
                _ if self.lifetime_s.is_none() => Some(Cause::CannotBeStored),
                Some(stale_at_s)
                    if now_s >= stale_at_s && !(rules.revalidate && visit.has_validator) =>
                {
                    Some(Cause::Expired)
                }
                _ => node.lost_to,
            };
            return miss(cause, stored);
        };
        if self.overlaps(&file) {
            let waits = rules.lock && file.ready_ms.abs_diff(visit.start_ms) <= rules.lock_ms;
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
        let is_unchanged = file.version == visit.version && object_status(visit) == 200;
        let arrival = if rules.revalidate && is_unchanged && visit.has_validator {
            Arrival::Revalidated
        } else {
            Arrival::Replacing
        };
        let stored = self.fetch(zones, slot, arrival, variant);
        match arrival {
            _ if rules.serves_stale() => hit(Hit::Stale),
            Arrival::Revalidated => hit(Hit::Revalidated),
            _ if file.version != visit.version => miss(Some(Cause::Changed), stored),
            _ => miss(Some(Cause::Expired), stored),
        }
    }

    /// Whether this request and the one that fetched the file would both have been under way.
    /// A slow client may have begun long before, and is logged later all the same.
    fn overlaps(&self, file: &File) -> bool {
        let Visit { start_ms, fetch_ms, .. } = *self.visit;
        start_ms < file.ready_ms && start_ms.saturating_add(fetch_ms.into()) > file.asked_ms
    }

    /// Whether the reply was stored.
    fn fetch(
        &self,
        zones: &mut Zones,
        slot: Slot,
        arrival: Arrival,
        variant: Option<Slot>,
    ) -> bool {
        let Some(lifetime_s) = self.lifetime_s else { return false };
        let Visit { start_ms, fetch_ms, version, .. } = *self.visit;
        let ready_ms = start_ms.saturating_add(fetch_ms.into());
        let stale_at_s = ready_ms.div_euclid(1000) + i64::from(lifetime_s);
        let (size, variant) = (self.file_size, variant.unwrap_or(slot));
        zones.store(
            slot,
            File { size, asked_ms: start_ms, ready_ms, stale_at_s, version, variant, arrival },
        );
        true
    }
}
