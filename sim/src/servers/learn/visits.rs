//! Turns the lines of a log into requests for a model, and tells why each miss found no copy.

use cuttle_tracetool::trace::{Line, Marks, Method, Verdict};

use super::conclude::Traits;
use super::keys::Keys;
use super::slot::{Fit, Form, Slot, reply_of};
use super::{Chance, Lessons};
use crate::results::Cause;
use crate::servers::interface::{Ask, Nature, Reply, Visit};

/// The marks that come from headers, and so tell nothing of how the log's server answered.
const HEADER_MARKS: Marks = Marks::NO_STORE
    .union(Marks::PRIVATE)
    .union(Marks::VARIES)
    .union(Marks::ETAG)
    .union(Marks::SETS_COOKIE)
    .union(Marks::REPLY_HEADERS)
    .union(Marks::MUST_REVALIDATE)
    .union(Marks::PERSONAL);

pub(crate) struct Visits {
    keys: Keys<Traits>,
    /// Why each key would have no copy if it were requested now.
    absences: Vec<Cause>,
    position: u64,
    spellings: Chance,
}

impl Visits {
    pub const BYTES_PER_KEY: u64 = size_of::<Slot<Traits>>() as u64 + 2;

    pub fn new(lessons: &Lessons) -> Self {
        Self {
            keys: lessons.keys.clone(),
            absences: vec![Cause::FirstRequest; lessons.key_count],
            position: 0,
            spellings: Chance::new(lessons.seed, "spellings"),
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, url: u32) {
        self.keys.prefetch(url);
    }

    /// The request of the log's next client line.
    #[inline(always)]
    pub fn next(&mut self, line: &Line, lessons: &Lessons) -> Visit {
        let line = &lessons.cuts.mark(line);
        let url = lessons.witness.same_as.get(line.url as usize).copied().unwrap_or(line.url);
        let position = self.position;
        self.position += 1;
        let found = self.keys.find(url, line, position);
        let is_stripped = self.keys.slots[url as usize].form.contains(Form::STRIPPED);
        let slot = &mut self.keys.slots[found.key as usize];
        // A line that has no status among lines that have was never looked up.
        let is_passed = line.marks.contains(Marks::BYPASS)
            || line.verdict == Verdict::Unknown && lessons.totals.hits > 0 && lessons.has_whole_log;
        let is_lookup = matches!(line.method, Method::Get | Method::Head) && !is_passed;
        if is_lookup && found.fit != Fit::Missing && slot.follow(line, !is_stripped) {
            slot.facts.version = slot.facts.version.wrapping_add(1);
        }
        // A hit's expiry is that of a copy of unknown age.
        if let Some(expires) = line.expires.filter(|_| is_lookup && !line.verdict.is_hit()) {
            let stated = expires.saturating_sub(line.time_ms.div_euclid(1000)).clamp(0, 1 << 31);
            let extra = if stated > 0 { lessons.witness.extra_lifetime_s } else { 0 };
            slot.facts.lifetime_s = (stated as u32).saturating_add(extra);
        }
        let mut is_drawn_reload = false;
        if is_lookup
            && reply_of(line) == Reply::Whole
            && !line.marks.contains(Marks::REQUEST_HEADERS)
        {
            let Traits { reload_phase, reload_rate, .. } = &mut slot.facts;
            (*reload_phase, is_drawn_reload) = reload_phase.overflowing_add(*reload_rate);
        }
        let traits = slot.facts;
        let ask = if is_passed {
            Ask::Bypass
        } else if is_drawn_reload || line.marks.contains(Marks::RELOAD) {
            Ask::Reload
        } else if line.marks.contains(Marks::REVALIDATE) {
            Ask::Revalidate
        } else {
            Ask::Plain
        };
        let known = |number: u32| (number != u32::MAX).then_some(number);
        let spelt = known(traits.spellings)
            .and_then(|first| Some(first + lessons.spellings.draw(self.spellings, position)?));
        let elapsed_ms = line.elapsed_ms.unwrap_or(0);
        Visit {
            start_ms: line.time_ms.saturating_sub(elapsed_ms.into()),
            end_ms: line.time_ms,
            fetch_ms: if line.verdict.is_hit() {
                elapsed_ms.max(traits.fetch_ms.into())
            } else {
                elapsed_ms
            },
            transfer_ms: slot.size as f32 * lessons.ms_per_byte,
            url: line.url,
            key: spelt.unwrap_or(found.key),
            marker: known(traits.marker),
            head_key: known(traits.head_key),
            size: slot.size,
            bytes: line.bytes,
            status: line.status,
            method: line.method,
            reply: reply_of(line),
            part: line.part,
            ask,
            nature: if found.fit == Fit::Missing { Nature::Unstorable } else { traits.nature },
            lifetime_s: known(traits.lifetime_s),
            has_validator: traits.has_validator,
            version: traits.version,
            marks: line.marks & HEADER_MARKS,
            last_modified: line.last_modified,
            expires: line.expires,
        }
    }

    #[inline(always)]
    pub fn note_hit(&mut self, visit: &Visit) {
        self.absences[visit.key as usize] = Cause::Evicted;
    }

    /// The cause of a miss, given the one that the cache knows of.
    ///
    /// What keeps an object out for good comes first, since no larger cache would help it.
    #[inline(always)]
    pub fn explain_miss(&mut self, visit: &Visit, known: Option<Cause>, is_stored: bool) -> Cause {
        let is_lookup = matches!(visit.method, Method::Get | Method::Head);
        if !is_lookup || visit.ask == Ask::Bypass {
            let absence = &mut self.absences[visit.key as usize];
            if visit.method == Method::Unsafe && *absence == Cause::Evicted {
                *absence = Cause::Changed;
            }
            return known.unwrap_or(Cause::CannotBeStored);
        }
        let next = if is_stored { Cause::Evicted } else { Cause::NotAdmitted };
        let absence = std::mem::replace(&mut self.absences[visit.key as usize], next);
        let marker = visit.marker.map(|marker| &mut self.absences[marker as usize]);
        let has_siblings =
            marker.is_some_and(|seen| std::mem::replace(seen, next) != Cause::FirstRequest);
        match (absence, known) {
            (_, None) if visit.nature != Nature::Storable => Cause::CannotBeStored,
            (_, Some(Cause::CannotBeStored)) => Cause::CannotBeStored,
            // No setting would win these back, whatever else is in the way.
            (Cause::FirstRequest, _) if has_siblings => Cause::Variant,
            (Cause::FirstRequest, _) => Cause::FirstRequest,
            (_, Some(cause)) => cause,
            (_, None) => absence,
        }
    }
}
