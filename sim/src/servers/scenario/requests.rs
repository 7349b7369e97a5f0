//! Turns the lines of a log into requests for a model.

use std::sync::Arc;

use cuttle_tracetool::trace::{Line, Marks, Method, Part, Verdict};

use super::rekey::Entries;
use super::{CacheMode, Rekeying, Request};
use crate::servers::infer::{Cacheability, Cursor, ExtraEntries, Facts, ObjectFacts, Removal};
use crate::servers::key::{CacheKey, EntryId, Fit, Object, Objects, Reply, Shape, UrlId};
use crate::servers::random::CounterRng;

/// The marks that come from headers, and so tell nothing of how the log's server answered.
const HEADER_MARKS: Marks = Marks::NO_STORE
    .union(Marks::PRIVATE)
    .union(Marks::VARIES)
    .union(Marks::ETAG)
    .union(Marks::SETS_COOKIE)
    .union(Marks::REPLY_HEADERS)
    .union(Marks::MUST_REVALIDATE)
    .union(Marks::PERSONAL);

/// What one of the log's requests was for.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    pub position: u64,
    pub size: u64,
    pub url: UrlId,
    pub object: EntryId,
    pub marks: Marks,
}

pub(crate) struct Requests {
    pub facts: Arc<Facts>,
    keys: Rekeying,
    /// As they are at `position`.
    objects: Objects<ObjectFacts>,
    pub position: u64,
    removals: Cursor,
    encodings: CounterRng,
    ms_per_byte: f32,
}

impl Requests {
    pub const BYTES_PER_OBJECT: u64 = size_of::<Object<ObjectFacts>>() as u64;

    pub fn new(facts: Arc<Facts>, keys: Rekeying) -> Self {
        let (objects, ms_per_byte) = (facts.estimates.objects.clone(), facts.totals.ms_per_byte());
        let encodings = CounterRng::new("spellings");
        Self {
            facts,
            keys,
            objects,
            position: 0,
            removals: Cursor::default(),
            encodings,
            ms_per_byte,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, url: u32) {
        self.objects.prefetch(url);
    }

    /// The entry that a URL's first variant has.
    pub fn first_entry(&self, url: UrlId) -> EntryId {
        self.keys.rule.primary(url).entry()
    }

    /// What is still to be removed before the log's next client line.
    #[inline(always)]
    pub fn next_removal(&mut self) -> Option<Removal> {
        self.facts.survey.removals.due(&mut self.removals, self.position)
    }

    /// Every entry that a URL may have a copy in.
    pub fn entries_of(&self, url: UrlId) -> Vec<EntryId> {
        let (primary, others) =
            (self.keys.rule.primary(url), self.facts.estimates.encodings.others());
        let mut entries = vec![primary.entry()];
        for id in self.objects.chain(self.facts.key_rule.primary(url).entry()) {
            let old = Entries { own: id, extra: self.objects[id].data.extra };
            let Entries { own, extra } = self.keys.entries(primary, old);
            let ExtraEntries { vary_marker, head, other_encodings } = extra;
            entries.extend([own, vary_marker, head].into_iter().filter_map(EntryId::get));
            let encodings = other_encodings.get().map_or(0..0, |first| first.0..first.0 + others);
            entries.extend(encodings.map(EntryId));
        }
        entries
    }

    #[inline(always)]
    fn key(&self, url: UrlId, id: EntryId, position: u64) -> CacheKey {
        let (primary, extra) = (self.keys.rule.primary(url), self.objects[id].data.extra);
        let Entries { own, extra } = self.keys.entries(primary, Entries { own: id, extra });
        let encoded = (extra.other_encodings.get()).and_then(|first| {
            Some(EntryId(first.0 + self.facts.estimates.encodings.draw(self.encodings, position)?))
        });
        let (vary_marker, head) = (extra.vary_marker.get(), extra.head.get());
        CacheKey { primary, variant: encoded.unwrap_or(own), vary_marker, head }
    }

    #[inline(always)]
    pub fn key_of(&self, subject: &Subject) -> CacheKey {
        self.key(subject.url, subject.object, subject.position)
    }

    /// A plain GET for the same as one of the log's requests, at a time before the log.
    #[inline(always)]
    pub fn earlier(&self, subject: &Subject, time_ms: i64) -> Request {
        let &Subject { size, url, object, marks, .. } = subject;
        let Object { status, data: own, .. } = self.objects[object];
        Request {
            start_ms: time_ms,
            end_ms: time_ms,
            fetch_ms: 0,
            transfer_ms: 0.0,
            url,
            key: self.key_of(subject),
            object,
            size,
            bytes: size,
            status,
            method: Method::Get,
            reply: Reply::Whole,
            part: Part::default(),
            mode: CacheMode::Default,
            cacheability: own.cacheability,
            ttl_s: (own.ttl_s != u32::MAX).then_some(own.ttl_s),
            has_validator: own.has_validator,
            version: 0,
            marks,
            last_modified: None,
            expires: None,
        }
    }

    /// The request of the log's next client line.
    #[inline(always)]
    pub fn next(&mut self, line: &Line) -> Request {
        let (facts, url, position) = (&*self.facts, UrlId(line.url), self.position);
        self.position += 1;
        let (line, logged_key) = (&facts.survey.aborts.mark(line), facts.key_rule.primary(url));
        let found = self.objects.find(logged_key, line, position);
        let is_stripped = self.objects.is_stripped(logged_key);
        let key = self.key(url, found.id, position);
        let object = &mut self.objects[found.id];
        // The past is fitted to the tags of first requests, reloads and all.
        let is_fitted = facts.is_warm && !object.shape.contains(Shape::SIZED);
        // A line that has no status among lines that have was never looked up.
        let is_passed = line.marks.contains(Marks::BYPASS)
            || line.verdict == Verdict::Unknown
                && facts.totals.hits > 0
                && facts.totals.has_whole_log;
        let is_lookup = matches!(line.method, Method::Get | Method::Head) && !is_passed;
        let is_known = found.fit != Fit::Missing;
        if is_lookup && is_known && object.follow(line, !is_stripped) {
            object.data.version = object.data.version.wrapping_add(1);
        }
        // A hit's expiry is that of a copy of unknown age.
        if let Some(expires) = line.expires.filter(|_| is_lookup && !line.verdict.is_hit()) {
            let stated = expires.saturating_sub(line.time_ms.div_euclid(1000)).clamp(0, 1 << 31);
            object.data.ttl_s = (stated as u32).saturating_add(if stated > 0 {
                facts.semantics.extra_ttl_s
            } else {
                0
            });
        }
        let (reply, mut is_drawn_reload) = (Reply::of(line), false);
        if is_lookup && reply == Reply::Whole && !line.marks.contains(Marks::REQUEST_HEADERS) {
            let ObjectFacts { reload_phase, reload_rate, .. } = &mut object.data;
            (*reload_phase, is_drawn_reload) = reload_phase.overflowing_add(*reload_rate);
        }
        let mode = if is_passed {
            CacheMode::Bypass
        } else if is_drawn_reload && !is_fitted || line.marks.contains(Marks::RELOAD) {
            CacheMode::Reload
        } else if line.marks.contains(Marks::REVALIDATE) {
            CacheMode::Revalidate
        } else {
            CacheMode::Default
        };
        let own = object.data;
        let elapsed_ms = line.elapsed_ms.unwrap_or(0);
        Request {
            start_ms: line.time_ms.saturating_sub(elapsed_ms.into()),
            end_ms: line.time_ms,
            fetch_ms: elapsed_ms.max(if line.verdict.is_hit() { own.fetch_ms.into() } else { 0 }),
            transfer_ms: object.size as f32 * self.ms_per_byte,
            url,
            key,
            object: found.id,
            size: object.size,
            bytes: line.bytes,
            status: line.status,
            method: line.method,
            reply,
            part: line.part,
            mode,
            cacheability: if is_known { own.cacheability } else { Cacheability::Uncacheable },
            ttl_s: (own.ttl_s != u32::MAX).then_some(own.ttl_s),
            has_validator: own.has_validator,
            version: own.version,
            marks: line.marks & HEADER_MARKS,
            last_modified: line.last_modified,
            expires: line.expires,
        }
    }
}
