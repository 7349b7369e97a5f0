//! Tells apart the objects that share a logged URL: by status, by variant, and behind a query that
//! Squid stripped.

use cuttle_tracetool::trace::{Catalog, Line, Marks};

use super::Chance;
use super::family::Family;
use super::slot::{Fit, Form, Match, Slot, shows_size, status_of};
use crate::replay::dense::prefetch;
use crate::{Error, Result};

pub(super) const NO_KEY: u32 = u32::MAX;
/// Bodies this many times apart may be variants, as a compressed and a plain one are.
const VARIANT_RATIO: f32 = 1.8;

/// All keys. The first of each URL has the URL's number.
#[derive(Clone)]
pub(super) struct Keys<T> {
    pub slots: Vec<Slot<T>>,
    families: Vec<Family>,
    header_bytes: u64,
    splits_by_size: bool,
    guesses: Chance,
}

impl<T: Copy + Default> Keys<T> {
    pub fn new(catalog: &Catalog, header_bytes: u64, splits_by_size: bool) -> Self {
        let mut families = Vec::new();
        let slot_of = |url| {
            let mut slot = Slot { next: NO_KEY, ..Slot::default() };
            if splits_by_size && catalog.resource(url).is_stripped {
                (slot.form, slot.next) = (Form::STRIPPED, families.len() as u32);
                families.push(Family::default());
            }
            slot
        };
        let slots = (0..catalog.url_count() as u32).map(slot_of).collect();
        Self { slots, families, header_bytes, splits_by_size, guesses: Chance::new(0, "keys") }
    }

    /// The same keys with other facts.
    pub fn with_slots<U>(self, slots: Vec<Slot<U>>) -> Keys<U> {
        let Self { families, header_bytes, splits_by_size, guesses, .. } = self;
        Keys { slots, families, header_bytes, splits_by_size, guesses }
    }

    #[inline(always)]
    pub fn prefetch(&self, url: u32) {
        prefetch(&self.slots, url as usize);
    }

    /// The keys of a URL, unless it is stripped.
    pub fn chain(&self, url: u32) -> impl Iterator<Item = u32> + Clone {
        let next = |&key: &u32| {
            let slot = &self.slots[key as usize];
            (slot.next != NO_KEY && !slot.form.contains(Form::STRIPPED)).then_some(slot.next)
        };
        std::iter::successors(Some(url), next)
    }

    /// The key of the line at `position`, which is for `url`.
    #[inline(always)]
    pub fn find(&self, url: u32, line: &Line, position: u64) -> Match {
        let first = &self.slots[url as usize];
        let is_usual = first.next == NO_KEY
            && (first.status, first.variant) == (status_of(line), line.variant)
            && first.size.abs_diff(line.bytes) < 64;
        if is_usual {
            Match { key: url, fit: Fit::Sure }
        } else if first.form.contains(Form::STRIPPED) {
            self.families[first.next as usize].find(url, line, self.guesses, position)
        } else {
            self.find_variant(url, line, position)
        }
    }

    fn find_variant(&self, url: u32, line: &Line, position: u64) -> Match {
        let (status, slot) = (status_of(line), |key: u32| &self.slots[key as usize]);
        let candidates = self.chain(url).filter(|&key| {
            let variant = slot(key).variant;
            slot(key).status == status
                && (variant == line.variant || variant.min(line.variant) == 0)
        });
        let Some(first) = candidates.clone().next() else {
            return Match { key: url, fit: Fit::Missing };
        };
        if shows_size(line) {
            let distances = candidates.map(|key| (self.distance(slot(key), line), key));
            let (ratio, key) = distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, first));
            Match { key, fit: if ratio < VARIANT_RATIO { Fit::Sure } else { Fit::Far } }
        } else if line.variant != 0 || !slot(first).form.contains(Form::HAS_SIBLING) {
            Match { key: first, fit: Fit::Sure }
        } else {
            let weight = |key| u64::from(slot(key).count);
            let mut left = self.guesses.below(candidates.clone().map(weight).sum(), position);
            let is_drawn =
                |&key: &u32| left.checked_sub(weight(key)).map(|rest| left = rest).is_none();
            Match { key: candidates.clone().find(is_drawn).unwrap_or(first), fit: Fit::Guessed }
        }
    }

    /// How many times apart the bodies of a key and of a whole reply are.
    fn distance(&self, slot: &Slot<T>, line: &Line) -> f32 {
        let is_telling = slot.count > 0 && slot.variant == 0 && !slot.form.contains(Form::ELASTIC);
        if is_telling && self.splits_by_size { self.ratio(slot.size, line.bytes) } else { 1.0 }
    }

    fn ratio(&self, one: u64, other: u64) -> f32 {
        // The floor keeps a few bytes of headers from setting tiny bodies apart.
        let [one, other] = [one, other].map(|size| size.saturating_sub(self.header_bytes).max(64));
        one.max(other) as f32 / one.min(other) as f32
    }

    /// Like [`find`](Self::find), but adds a key where none fits. `is_held` is what the tag says.
    #[inline(always)]
    pub fn find_or_add(
        &mut self,
        url: u32,
        line: &Line,
        position: u64,
        is_held: bool,
    ) -> Result<Match> {
        let mut found = self.find(url, line, position);
        if self.slots[url as usize].form.contains(Form::STRIPPED) {
            found.key = self.join_family(url, line, found)?;
        } else if found.fit == Fit::Far && is_held {
            let is_hit = line.verdict.is_hit();
            self.slots[found.key as usize].form |=
                if is_hit { Form::ELASTIC } else { Form::empty() };
        } else if matches!(found.fit, Fit::Far | Fit::Missing) {
            found.key = self.add_variant(url, line)?;
        }
        let slot = &mut self.slots[found.key as usize];
        if slot.status == 0 {
            slot.status = status_of(line);
        }
        if slot.variant == 0 {
            slot.variant = line.variant;
        }
        slot.count = slot.count.saturating_add(shows_size(line).into());
        Ok(found)
    }

    fn add_slot(&mut self) -> Result<u32> {
        self.slots.push(Slot { next: NO_KEY, ..Slot::default() });
        key_number(self.slots.len() - 1)
    }

    fn add_variant(&mut self, url: u32, line: &Line) -> Result<u32> {
        if self.slots[url as usize].status == 0 {
            return Ok(url);
        }
        let (key, mut last) = (self.add_slot()?, url);
        loop {
            let slot = &mut self.slots[last as usize];
            let (next, is_sibling) = (slot.next, slot.status == status_of(line));
            if next == NO_KEY {
                slot.next = key;
            }
            if is_sibling {
                slot.form |= Form::HAS_SIBLING;
                self.slots[key as usize].form = Form::HAS_SIBLING;
            }
            if next == NO_KEY {
                return Ok(key);
            }
            last = next;
        }
    }

    fn join_family(&mut self, url: u32, line: &Line, found: Match) -> Result<u32> {
        if found.fit == Fit::Guessed {
            return Ok(found.key);
        }
        let number = self.slots[url as usize].next as usize;
        let is_new_version = line.marks.contains(Marks::MODIFIED)
            && found.fit == Fit::Far
            && self.ratio(self.slots[found.key as usize].size, line.bytes) < VARIANT_RATIO;
        let is_known = found.fit == Fit::Sure || is_new_version;
        let is_first = self.families[number].is_empty() && status_of(line) == 200;
        let key = if is_known || is_first { found.key } else { self.add_slot()? };
        if found.fit != Fit::Sure {
            self.families[number].add_size(line, key);
        }
        if status_of(line) == 200 {
            self.families[number].count(key, self.guesses);
        }
        Ok(key)
    }
}

pub(super) fn key_number(index: usize) -> Result<u32> {
    let number = u32::try_from(index).ok().filter(|&number| number != NO_KEY);
    number.ok_or_else(|| Error::Unsuitable("the log has more variants than a model holds".into()))
}
