//! The one pass over the log that gathers evidence.

use std::ops::Range;

use cuttle_tracetool::trace::{Catalog, Line, Marks, Method, Trace, Verdict};

use super::cuts::CutDownloads;
use super::evidence::{Evidence, Signs};
use super::keys::Keys;
use super::slot::{Fit, Form, Match, reply_of};
use super::survival::{Prospect, Survival, Uses};
use super::totals::Totals;
use crate::Result;
use crate::replay::dense::LOOKAHEAD;
use crate::servers::interface::{Reply, Witness};

/// The unit in which misses age the copies in a cache.
const BLOCK_BYTES: u64 = 4096;
/// So many hits from memory show that a copy is there to stay.
const SETTLING_HITS: u8 = 4;
/// A miss at lower odds of a copy than these shows that all of the key's copies were gone.
const GONE_ODDS: f32 = 0.2;
/// From these odds on, a key is taken to have lasted.
const KEPT_ODDS: f32 = 0.8;

pub(super) struct Survey<'a> {
    pub keys: Keys<Evidence>,
    pub totals: Totals,
    witness: &'a Witness,
    pub survival: Survival,
    /// The blocks that misses have brought in so far. It wraps.
    blocks: u32,
}

impl<'a> Survey<'a> {
    /// Finds the keys of all lines, and weighs the tags of those in `range`.
    pub fn take(
        trace: &Trace,
        catalog: &Catalog,
        keys: Keys<Evidence>,
        witness: &'a Witness,
        cuts: &CutDownloads,
        range: Range<u64>,
    ) -> Result<Self> {
        let summary = trace.summary();
        let span_s = summary.last_time_ms.abs_diff(summary.first_time_ms) / 1000;
        let totals = Totals::over(span_s.min(u32::MAX.into()) as u32);
        let mut survey = Self { keys, totals, witness, survival: Survival::new(), blocks: 0 };
        let (mut reader, mut position, mut requests) = (trace.lines(catalog), 0, 0);
        while let Some(lines) = reader.next_lines()? {
            for (at, line) in lines.iter().enumerate() {
                lines.get(at + LOOKAHEAD).inspect(|ahead| survey.keys.prefetch(ahead.url));
                if line.is_client_request() {
                    survey.add(&cuts.mark(line), position, range.contains(&requests))?;
                    position += 1;
                }
                requests += u64::from(line.is_kept);
            }
        }
        survey.survival.update();
        Ok(survey)
    }

    #[inline(always)]
    fn add(&mut self, line: &Line, position: u64, is_in_range: bool) -> Result<()> {
        self.totals.add_time(line);
        let url = self.witness.same_as.get(line.url as usize).copied().unwrap_or(line.url);
        if !matches!(line.method, Method::Get | Method::Head) || line.marks.contains(Marks::BYPASS)
        {
            if line.method == Method::Unsafe && line.status < 400 {
                self.keys.slots[url as usize].facts.signs.remove(Signs::OFFERED);
            }
            return Ok(());
        }
        let is_found = is_in_range && is_found(line);
        let found = self.keys.find_or_add(url, line, position, is_found)?;
        let is_stripped = self.keys.slots[url as usize].form.contains(Form::STRIPPED);
        let slot = &mut self.keys.slots[found.key as usize];
        let was_sized = slot.form.contains(Form::SIZED);
        let is_changed = slot.follow(line, !is_stripped);
        let evidence = &mut slot.facts;
        if is_found && self.witness.revalidates.get(line.url as usize) == Some(&true) {
            let is_refetched = line.verdict == Verdict::RefreshMiss && !is_changed;
            evidence.refetched = evidence.refetched.saturating_add(is_refetched.into());
            if line.verdict == Verdict::RefreshHit {
                evidence.signs |= Signs::REVALIDATED;
            }
        }
        if !was_sized {
            (evidence.url, evidence.first_size) = (url, slot.size as f32);
        }
        if !line.marks.is_empty() {
            evidence.signs |= signs_of(line);
        }
        if line.method == Method::Head {
            evidence.signs |= Signs::HAS_HEAD;
        }
        if slot.form.contains(Form::HAS_SIBLING) && found.fit != Fit::Guessed {
            self.count_switch(url, found.key);
        }
        if is_in_range && line.verdict != Verdict::Unknown {
            self.weigh(line, url, found, is_found);
        }
        Ok(())
    }

    fn count_switch(&mut self, url: u32, key: u32) {
        let place = self.keys.chain(url).position(|sibling| sibling == key).unwrap_or(0) as u8;
        let first = &mut self.keys.slots[url as usize].facts;
        let is_switch = std::mem::replace(&mut first.last_sibling, place) != place;
        first.switches = first.switches.saturating_add(is_switch.into());
    }

    #[inline(always)]
    fn weigh(&mut self, line: &Line, url: u32, found: Match, is_found: bool) {
        let (witness, reply, is_hit) = (self.witness, reply_of(line), line.verdict.is_hit());
        let is_fetch = !is_hit && (reply == Reply::Whole || witness.stores_on_partial);
        let slot = &mut self.keys.slots[found.key as usize];
        let (size, varies) = (slot.size, slot.form.contains(Form::HAS_SIBLING));
        let evidence = &mut slot.facts;
        self.totals.hits += u64::from(is_hit);
        // An entry for headers alone says nothing about the object's, nor does a guessed key.
        if found.fit == Fit::Guessed || reply == Reply::Headers && !witness.stores_on_partial {
            return;
        }
        let is_new = !evidence.signs.intersects(Signs::DATED | Signs::USABLE);
        self.totals.warm_hits += u64::from(is_hit && is_new);

        let start_ms = line.time_ms.wrapping_sub(line.elapsed_ms.unwrap_or(0).into());
        let start_s = start_ms.div_euclid(1000) as u32;
        let age_s = (start_s.wrapping_sub(evidence.fetched_s) as i32).max(0) as u32;
        // Whole seconds cannot show an overlap, and the odds of young copies then allow for it.
        let overlaps = age_s <= 1
            && (start_ms as u32).wrapping_sub(evidence.fetched_ms) as i32 <= 0
            && line.time_ms % 1000 != 0;
        let is_trial = evidence.signs.contains(Signs::OFFERED)
            && !overlaps
            && (evidence.hits > 0 || evidence.misses >= witness.min_uses)
            && !line.marks.intersects(Marks::RELOAD | Marks::PERSONAL)
            && witness.sizes.contains(&size)
            && witness.is_kept_out.get(url as usize) != Some(&true);
        let age = self.blocks.wrapping_sub(evidence.used_at_block);
        let prospect = Prospect::new(age, size, evidence.uses(), varies);
        if is_trial {
            if self.survival.is_sure(prospect)
                && (reply == Reply::Whole || witness.stores_on_partial)
            {
                evidence.note_sure(is_found, age_s, witness);
            }
            evidence.note_trial(prospect, is_found, &mut self.survival);
        }
        if !is_found && is_fetch && !is_new {
            let odds = self.survival.odds(prospect.without_variants());
            evidence.signs.set(Signs::CROWDED, odds > GONE_ODDS);
        }
        if is_fetch {
            let had_copy = is_found
                || is_trial
                    && evidence.signs.contains(Signs::STORED)
                    && self.survival.odds(prospect) > 0.5;
            evidence.signs.set(Signs::REPLACED, had_copy);
        }
        if is_found {
            evidence.note_find(line, age_s, witness);
        }

        evidence.used_at_block = self.blocks;
        if is_hit {
            (evidence.hits, evidence.misses) = (evidence.hits.saturating_add(1), 0);
        } else {
            // Uses count toward `min_uses` only while the key lasts, which is as long as a copy does.
            let is_counted = witness.min_uses <= 1
                || self.survival.odds(Prospect::new(age, size, Uses::Found, false)) > KEPT_ODDS;
            let earlier = if is_counted { evidence.misses } else { 0 };
            let misses = if is_found { witness.min_uses } else { earlier.saturating_add(1) };
            (evidence.hits, evidence.misses) = (0, misses);
        }
        let is_settled = line.verdict == Verdict::Hit && line.status != 304
            || evidence.hits >= SETTLING_HITS
            || evidence.signs.contains(Signs::SETTLED);
        evidence.signs.set(Signs::SETTLED, is_hit && is_settled);
        evidence.signs.set(Signs::OFFERED, is_hit || is_fetch);
        if is_fetch {
            evidence.fetched_ms = line.time_ms as u32;
            self.blocks = self.blocks.wrapping_add(line.bytes.div_ceil(BLOCK_BYTES) as u32);
        }
        // Where expiry is silent so are renewals, and only the time without a request tells.
        if is_fetch || line.verdict == Verdict::RefreshHit || is_hit && witness.expiry_is_silent {
            evidence.signs |= Signs::DATED;
            evidence.fetched_s = line.time_ms.div_euclid(1000) as u32;
        }
        if let Some(elapsed_ms) = line.elapsed_ms.filter(|_| is_fetch) {
            evidence.fetch_ms = elapsed_ms.clamp(1, u16::MAX.into()) as u16;
            self.totals.add_fetch(line.bytes, evidence.fetch_ms);
        }
    }
}

/// Whether the tag shows that the cache had a copy.
#[inline(always)]
fn is_found(line: &Line) -> bool {
    line.verdict.is_hit() || line.verdict == Verdict::RefreshMiss
}

/// What logged headers and store.log say.
fn signs_of(line: &Line) -> Signs {
    let has = |marks| line.marks.intersects(marks);
    let has_headers = has(Marks::REPLY_HEADERS) && reply_of(line) == Reply::Whole;
    let is_forbidden = has(Marks::NO_STORE | Marks::PRIVATE);
    let is_bare = line.last_modified.or(line.expires).is_none() && !has(Marks::ETAG);
    let is_permitted = has_headers && !is_forbidden && !has(Marks::SETS_COOKIE | Marks::PERSONAL);
    [
        (Signs::FORBIDDEN, is_forbidden),
        (Signs::PERMITTED, is_permitted && line.status == 200),
        (Signs::BARE, is_bare && (has_headers || has(Marks::SWAPPED_OUT))),
        (Signs::VARIES, has(Marks::VARIES)),
        (Signs::UNIFORM, !has(Marks::VARIES) && (has_headers || has(Marks::SWAPPED_OUT))),
        (Signs::STORED, has(Marks::SWAPPED_OUT) && line.status == 200),
        (Signs::NEVER_ON_DISK, has(Marks::NEVER_ON_DISK)),
    ]
    .into_iter()
    .filter_map(|(sign, applies)| applies.then_some(sign))
    .collect()
}

impl Evidence {
    /// Notes a request that eviction cannot have turned into a miss.
    #[inline(always)]
    fn note_sure(&mut self, is_found: bool, age_s: u32, witness: &Witness) {
        if witness.expiry_is_silent && !is_found && age_s >= witness.extra_lifetime_s {
            self.most_lifetime_s = self.most_lifetime_s.min(age_s);
            return;
        }
        if self.sure < u16::MAX {
            (self.sure, self.surprises) = (self.sure + 1, self.surprises + u16::from(!is_found));
        }
    }

    #[inline(always)]
    fn note_find(&mut self, line: &Line, age_s: u32, witness: &Witness) {
        let is_modified = line.marks.contains(Marks::MODIFIED);
        self.modified = self.modified.saturating_add(is_modified.into());
        let is_dated = self.signs.contains(Signs::DATED);
        self.signs |= if is_modified { Signs::STORED } else { Signs::STORED | Signs::USABLE };
        // A client that has a copy may well have asked for the revalidation.
        let may_be_asked = line.marks.contains(Marks::REVALIDATE)
            || line.status == 304 && !witness.ignores_reloads;
        match line.verdict {
            Verdict::Hit | Verdict::MemoryHit if is_dated => {
                self.least_lifetime_s = self.least_lifetime_s.max(age_s + 1);
            }
            _ if is_dated && !may_be_asked => {
                self.most_lifetime_s = self.most_lifetime_s.min(age_s)
            }
            _ => {}
        }
    }
}
