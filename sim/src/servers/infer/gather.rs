//! The one pass over the log that gathers evidence.

use std::ops::Range;

use cuttle_tracetool::trace::{Line, LineReader, Marks, Method, Verdict};

use super::evidence::{Evidence, FirstTag, Observed};
use super::removals::{Cursor, Removal};
use super::semantics::LogSemantics;
use super::survey::{BLOCK_BYTES, Survey, is_found, is_tagged_lookup};
use super::survival::{History, Stratum, Survival};
use super::totals::Totals;
use crate::Result;
use crate::replay::dense::LOOKAHEAD;
use crate::servers::key::{EntryId, Fit, KeyRule, Match, Objects, PrimaryKey, Reply, Shape, UrlId};

/// So many hits from memory show that a copy is there to stay.
const SETTLING_HITS: u8 = 4;
/// A miss on a copy that was less likely to survive shows that all of the object's were gone.
const PROBABLY_GONE: f32 = 0.2;
/// A key that is more likely to survive is taken to have lasted.
const PROBABLY_KEPT: f32 = 0.8;

pub(super) struct Gathering<'a> {
    pub objects: Objects<Evidence>,
    pub totals: Totals,
    pub survival: Survival,
    pub semantics: &'a LogSemantics,
    survey: &'a Survey,
    /// How many objects have had their first request. `None` for a cache that began empty.
    pub firsts: Option<u64>,
    /// The blocks that misses have brought in so far. It wraps.
    blocks: u32,
}

impl<'a> Gathering<'a> {
    pub fn new(
        objects: Objects<Evidence>,
        semantics: &'a LogSemantics,
        survey: &'a Survey,
        totals: Totals,
        is_warm: bool,
    ) -> Self {
        let (survival, firsts) = (Survival::new(), is_warm.then_some(0));
        Self { objects, totals, survival, semantics, survey, firsts, blocks: 0 }
    }

    /// Finds the objects of all lines, and weighs the tags of those in `range`.
    pub fn read(
        &mut self,
        mut reader: LineReader<'_>,
        keys: &KeyRule,
        range: Range<u64>,
    ) -> Result<()> {
        let (mut position, mut requests, mut cursor) = (0, 0, Cursor::default());
        let Survey { aborts, removals, .. } = self.survey;
        while let Some(lines) = reader.next_lines()? {
            for (at, line) in lines.iter().enumerate() {
                lines.get(at + LOOKAHEAD).inspect(|ahead| self.objects.prefetch(ahead.url));
                if line.is_client_request() {
                    let primary = keys.primary(UrlId(line.url));
                    while let Some(removal) = removals.due(&mut cursor, position) {
                        self.forget_copies(Some(primary).filter(|_| removal != Removal::Emptying));
                    }
                    self.add(&aborts.mark(line), primary, position, range.contains(&requests))?;
                    position += 1;
                }
                requests += u64::from(line.is_kept);
            }
        }
        self.survival.update();
        Ok(())
    }

    /// Keeps the next miss of a primary key, or of any, from counting against it.
    fn forget_copies(&mut self, primary: Option<PrimaryKey>) {
        let ids: Vec<EntryId> = match primary {
            Some(primary) => self.objects.chain(primary.entry()).collect(),
            None => (0..self.objects.all.len() as u32).map(EntryId).collect(),
        };
        ids.into_iter().for_each(|id| self.objects[id].data.observed.remove(Observed::LEFT_COPY));
    }

    #[inline(always)]
    fn add(&mut self, line: &Line, primary: PrimaryKey, at: u64, is_weighed: bool) -> Result<()> {
        self.totals.add_time(line);
        if !matches!(line.method, Method::Get | Method::Head) || line.marks.contains(Marks::BYPASS)
        {
            if self.survey.removals.is_purge(line) {
                self.forget_copies(Some(primary));
            } else if line.method == Method::Unsafe && line.status < 400 {
                self.objects[primary.entry()].data.observed.remove(Observed::LEFT_COPY);
            }
            return Ok(());
        }
        let had_copy = is_found(line);
        let is_found = is_weighed && had_copy;
        let found = self.objects.find_or_add(primary, line, at, is_found)?;
        let is_stripped = self.objects.is_stripped(primary);
        let object = &mut self.objects[found.id];
        let was_sized = object.shape.contains(Shape::SIZED);
        let is_changed = object.follow(line, !is_stripped);
        let evidence = &mut object.data;
        if is_found && self.semantics.revalidates.get(line.url as usize) == Some(&true) {
            let is_refetched = line.verdict == Verdict::RefreshMiss && !is_changed;
            evidence.refetched = evidence.refetched.saturating_add(is_refetched.into());
            if line.verdict == Verdict::RefreshHit {
                evidence.observed |= Observed::REVALIDATED;
            }
        }
        if !was_sized {
            (evidence.primary, evidence.first_size) = (primary, object.size as f32);
        }
        if !line.marks.is_empty() {
            evidence.observed |= observations(line);
        }
        if line.method == Method::Head {
            evidence.observed |= Observed::HAS_HEAD;
        }
        let is_first = evidence.first_tag == FirstTag::Unknown && is_tagged_lookup(line);
        let firsts = self.firsts.as_mut().filter(|_| is_first && found.fit != Fit::Guessed);
        let is_inherited = had_copy && firsts.is_some();
        if let Some(firsts) = firsts {
            evidence.note_first(line, self.survey.opening.found_share(*firsts), is_weighed);
            *firsts += 1;
        }
        if object.shape.contains(Shape::HAS_SIBLING) && found.fit != Fit::Guessed {
            self.count_switch(primary, found.id);
        }
        if is_weighed && line.verdict != Verdict::Unknown {
            self.weigh(line, primary, found, is_found);
            if is_inherited {
                // Only the lucky show a copy at once, so that is no sample of what can be stored.
                self.objects[found.id].data.observed -= Observed::STORED | Observed::USABLE;
            }
        }
        Ok(())
    }

    fn count_switch(&mut self, primary: PrimaryKey, id: EntryId) {
        let place = self.objects.chain(primary.entry()).take_while(|&own| own != id).count() as u8;
        let first = &mut self.objects[primary.entry()].data;
        let is_switch = std::mem::replace(&mut first.last_sibling, place) != place;
        first.switches = first.switches.saturating_add(is_switch.into());
    }

    #[inline(always)]
    fn weigh(&mut self, line: &Line, primary: PrimaryKey, found: Match, is_found: bool) {
        let (semantics, reply, is_hit) = (self.semantics, Reply::of(line), line.verdict.is_hit());
        let min_uses = semantics.min_uses.max(1);
        let would_store = reply == Reply::Whole || semantics.stores_on_partial;
        let is_fetch = !is_hit && would_store;
        let object = &mut self.objects[found.id];
        let (size, varies) = (object.size, object.shape.contains(Shape::HAS_SIBLING));
        let evidence = &mut object.data;
        self.totals.hits += u64::from(is_hit);
        // An entry for headers alone says nothing about the object's, nor does a guessed object.
        if found.fit == Fit::Guessed || reply == Reply::Headers && !semantics.stores_on_partial {
            return;
        }
        let is_new = !evidence.observed.intersects(Observed::DATED | Observed::USABLE);

        let start_ms = line.time_ms.wrapping_sub(line.elapsed_ms.unwrap_or(0).into());
        let start_s = start_ms.div_euclid(1000) as u32;
        let age_s = (start_s.wrapping_sub(evidence.fetched_s) as i32).max(0) as u32;
        // Whole seconds cannot show an overlap, and the survival of young copies then allows for it.
        let overlaps = age_s <= 1
            && (start_ms as u32).wrapping_sub(evidence.fetched_ms) as i32 <= 0
            && line.time_ms % 1000 != 0;
        let is_trial = evidence.observed.contains(Observed::LEFT_COPY)
            && !overlaps
            && (evidence.hits > 0 || evidence.misses >= min_uses)
            && !line.marks.intersects(Marks::RELOAD | Marks::PERSONAL)
            && semantics.stores_size(size)
            && semantics.is_kept_out.get(primary.0 as usize) != Some(&true);
        let age = self.blocks.wrapping_sub(evidence.used_at_block);
        let stratum = Stratum::new(age, size, evidence.history(), varies);
        if is_trial {
            let is_young = self.survival.is_sure(stratum) && would_store;
            if is_young && semantics.expiry_is_silent && !is_found && age_s >= semantics.extra_ttl_s
            {
                evidence.note_expiry(age_s, stratum);
            } else if is_young && evidence.young_requests < u16::MAX {
                evidence.young_requests += 1;
                evidence.young_misses += u16::from(!is_found);
            }
            evidence.note_trial(stratum, is_found, &mut self.survival);
        }
        if !is_found && is_fetch && !is_new {
            let survives = self.survival.probability(stratum.without_variants());
            evidence.observed.set(Observed::CROWDED, survives > PROBABLY_GONE);
        }
        if is_fetch {
            let had_copy = is_found
                || is_trial
                    && evidence.observed.contains(Observed::STORED)
                    && self.survival.probability(stratum) > 0.5;
            evidence.observed.set(Observed::REPLACED, had_copy);
        }
        if is_found {
            evidence.note_find(line, age_s, semantics);
        }

        evidence.used_at_block = self.blocks;
        if is_hit {
            (evidence.hits, evidence.misses) = (evidence.hits.saturating_add(1), 0);
        } else {
            // Uses count toward `min_uses` only while the key lasts, which is as long as a copy.
            let of_key =
                || self.survival.probability(Stratum::new(age, size, History::Found, false));
            let is_counted = min_uses <= 1 || of_key() > PROBABLY_KEPT;
            let earlier = if is_counted { evidence.misses } else { 0 };
            let misses = if is_found { min_uses } else { earlier.saturating_add(1) };
            (evidence.hits, evidence.misses) = (0, misses);
        }
        let is_settled = line.verdict == Verdict::Hit && line.status != 304
            || evidence.hits >= SETTLING_HITS
            || evidence.observed.contains(Observed::SETTLED);
        evidence.observed.set(Observed::SETTLED, is_hit && is_settled);
        evidence.observed.set(Observed::LEFT_COPY, is_hit || is_fetch);
        if is_fetch {
            evidence.fetched_ms = line.time_ms as u32;
            self.blocks = self.blocks.wrapping_add(line.bytes.div_ceil(BLOCK_BYTES) as u32);
        }
        // Where expiry is silent so are renewals, and only the time without a request tells.
        if is_fetch || line.verdict == Verdict::RefreshHit || is_hit && semantics.expiry_is_silent {
            evidence.observed |= Observed::DATED;
            evidence.fetched_s = line.time_ms.div_euclid(1000) as u32;
        }
        if let Some(elapsed_ms) = line.elapsed_ms.filter(|_| is_fetch) {
            evidence.fetch_ms = elapsed_ms.clamp(1, u16::MAX.into()) as u16;
            self.totals.add_fetch(line.bytes, evidence.fetch_ms);
        }
    }
}

/// What logged headers and store.log say.
fn observations(line: &Line) -> Observed {
    let has = |marks| line.marks.intersects(marks);
    let has_headers = has(Marks::REPLY_HEADERS) && Reply::of(line) == Reply::Whole;
    let is_forbidden = has(Marks::NO_STORE | Marks::PRIVATE);
    let lacks_validator = line.last_modified.or(line.expires).is_none() && !has(Marks::ETAG);
    let is_permitted = has_headers && !is_forbidden && !has(Marks::SETS_COOKIE | Marks::PERSONAL);
    [
        (Observed::FORBIDDEN, is_forbidden),
        (Observed::PERMITTED, is_permitted && line.status == 200),
        (Observed::NO_VALIDATOR, lacks_validator && (has_headers || has(Marks::SWAPPED_OUT))),
        (Observed::VARIES, has(Marks::VARIES)),
        (Observed::NO_VARY, !has(Marks::VARIES) && (has_headers || has(Marks::SWAPPED_OUT))),
        (Observed::STORED, has(Marks::SWAPPED_OUT) && line.status == 200),
        (Observed::NEVER_ON_DISK, has(Marks::NEVER_ON_DISK)),
    ]
    .into_iter()
    .filter_map(|(observed, applies)| applies.then_some(observed))
    .collect()
}

impl Evidence {
    /// `found_share` is that of other first requests at the time.
    fn note_first(&mut self, line: &Line, found_share: f32, is_weighed: bool) {
        if !is_found(line) {
            self.first_tag = FirstTag::Missed((256.0 * found_share) as u8);
            return;
        }
        let is_modified = line.marks.contains(Marks::MODIFIED);
        self.first_tag = if is_modified { FirstTag::Modified } else { FirstTag::Usable };
        // Its other encodings may be there too, and its copy is at least as old as this request.
        self.observed |= Observed::CROWDED;
        self.observed.set(Observed::INHERITED, is_weighed);
        self.fetched_s = line.time_ms.div_euclid(1000) as u32;
        self.fetched_ms = (line.time_ms as u32).wrapping_sub(2000);
    }

    #[inline(always)]
    fn note_find(&mut self, line: &Line, age_s: u32, semantics: &LogSemantics) {
        let is_modified = line.marks.contains(Marks::MODIFIED);
        self.modified = self.modified.saturating_add(is_modified.into());
        let is_dated = self.observed.contains(Observed::DATED);
        self.observed |=
            if is_modified { Observed::STORED } else { Observed::STORED | Observed::USABLE };
        // A client that has a copy may well have asked for the revalidation.
        let may_be_asked = line.marks.contains(Marks::REVALIDATE)
            || line.status == 304 && !semantics.ignores_reloads;
        match line.verdict {
            Verdict::Hit | Verdict::MemoryHit
                if is_dated || self.observed.contains(Observed::INHERITED) =>
            {
                self.least_ttl_s = self.least_ttl_s.max(age_s + 1);
            }
            _ if is_dated && !may_be_asked => self.most_ttl_s = self.most_ttl_s.min(age_s),
            _ => {}
        }
    }
}
