//! Tells apart the objects that share a logged URL: by status, by variant, and behind a query that
//! Squid stripped.

use cuttle_tracetool::trace::{Catalog, Line, Marks, Method};

use super::Chance;
use crate::replay::dense::prefetch;
use crate::servers::interface::Reply;
use crate::{Error, Result};

pub(super) const NO_KEY: u32 = u32::MAX;
/// Bodies this many times apart may be variants, as a compressed and a plain one are.
const VARIANT_RATIO: f32 = 1.8;
/// Headers make the logged sizes of one object differ by up to so much.
const WOBBLE: u64 = 512;
/// A hit is longer than its miss by an Age header.
const AGE_BYTES: u64 = 7;
/// How many of a stripped URL's replies are kept, to guess the object of a partial one by.
const SAMPLE_LEN: usize = 32;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub(super) struct Form: u8 {
        /// A whole reply has shown its size.
        const SIZED = 1;
        /// One copy is sent in several sizes, as by a server that compresses on the way out.
        const ELASTIC = 1 << 1;
        /// It is a stripped URL, and `next` is the number of its family.
        const STRIPPED = 1 << 2;
        /// Its URL has another key with its status.
        const HAS_SIBLING = 1 << 3;
    }
}

/// One object of a cache, with what the pass at hand keeps of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot<T> {
    pub size: u64,
    /// The URL's next key.
    pub next: u32,
    /// Its whole replies.
    pub count: u32,
    /// 0 until it is requested.
    pub status: u16,
    pub variant: u8,
    pub form: Form,
    pub facts: T,
}

/// The objects behind one stripped URL.
#[derive(Clone, Default)]
struct Family {
    /// In order.
    members: Vec<Member>,
    sample: Vec<u32>,
    replies: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    status: u16,
    size: u64,
    key: u32,
}

/// A line's key.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub key: u32,
    pub fit: Fit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    Sure,
    /// The reply is partial, and its URL has several keys.
    Guessed,
    /// It is the nearest in size, but not near.
    Far,
    /// No key has the line's status and variant.
    Missing,
}

/// All keys. The first of each URL has the URL's number.
#[derive(Clone)]
pub(super) struct Keys<T> {
    pub slots: Vec<Slot<T>>,
    families: Vec<Family>,
    header_bytes: u64,
    splits_by_size: bool,
    guesses: Chance,
}

#[inline(always)]
pub(super) fn reply_of(line: &Line) -> Reply {
    match line.status {
        304 => Reply::NotModified,
        206 => Reply::Range,
        _ if line.method == Method::Head => Reply::Headers,
        _ if line.status == 0 || line.marks.contains(Marks::ABORTED) => Reply::Aborted,
        _ => Reply::Whole,
    }
}

/// The status of the object that a line is about.
#[inline(always)]
fn status_of(line: &Line) -> u16 {
    if matches!(line.status, 0 | 203 | 206 | 304) || line.method == Method::Unsafe {
        200
    } else {
        line.status
    }
}

#[inline(always)]
fn shows_size(line: &Line) -> bool {
    line.method == Method::Get && reply_of(line) == Reply::Whole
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
            self.find_member(url, line, position)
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

    fn find_member(&self, url: u32, line: &Line, position: u64) -> Match {
        let family = &self.families[self.slots[url as usize].next as usize];
        if !shows_size(line) {
            let drawn = self.guesses.below(family.sample.len() as u64, position);
            let key = family.sample.get(drawn as usize).copied().filter(|_| status_of(line) == 200);
            return Match { key: key.unwrap_or(url), fit: Fit::Guessed };
        }
        let wanted = Member::of(line, 0);
        let after = family.members.partition_point(|member| *member < wanted);
        let neighbours = family.members[after.saturating_sub(1)..].iter().take(2);
        let gap = |member: &Member| member.size.abs_diff(wanted.size);
        match neighbours.filter(|member| member.status == wanted.status).min_by_key(|m| gap(m)) {
            Some(member) => {
                // A hit must have had a copy, so it may stray further.
                let slack = if line.verdict.is_hit() { WOBBLE / 8 } else { 3 } + wanted.size / 2048;
                Match {
                    key: member.key,
                    fit: if gap(member) <= slack { Fit::Sure } else { Fit::Far },
                }
            }
            None => Match { key: url, fit: Fit::Missing },
        }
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
        let is_first = self.families[number].members.is_empty() && status_of(line) == 200;
        let key = if is_known || is_first { found.key } else { self.add_slot()? };
        let family = &mut self.families[number];
        if found.fit != Fit::Sure {
            let member = Member::of(line, key);
            family.members.insert(family.members.partition_point(|other| *other < member), member);
        }
        if status_of(line) == 200 {
            family.replies += 1;
            let place = self.guesses.below(family.replies, family.replies ^ u64::from(url) << 32);
            if family.sample.len() < SAMPLE_LEN {
                family.sample.push(key);
            } else if let Some(old) = family.sample.get_mut(place as usize) {
                *old = key;
            }
        }
        Ok(key)
    }
}

pub(super) fn key_number(index: usize) -> Result<u32> {
    let number = u32::try_from(index).ok().filter(|&number| number != NO_KEY);
    number.ok_or_else(|| Error::Unsuitable("the log has more variants than a model holds".into()))
}

impl Member {
    fn of(line: &Line, key: u32) -> Self {
        let size = line.bytes.saturating_sub(if line.verdict.is_hit() { AGE_BYTES } else { 0 });
        Self { status: status_of(line), size, key }
    }
}

impl<T> Slot<T> {
    /// Follows the object's size, and tells whether the line shows that it has changed.
    #[inline(always)]
    pub fn follow(&mut self, line: &Line, is_alone: bool) -> bool {
        let is_stated = line.marks.contains(Marks::MODIFIED);
        if !shows_size(line) {
            if self.count == 0 {
                self.size = self.size.max(line.bytes).max(line.part.whole_size);
            }
            return is_stated;
        }
        if !self.form.contains(Form::SIZED) {
            (self.size, self.form) = (line.bytes, self.form | Form::SIZED);
            return false;
        }
        if self.form.contains(Form::ELASTIC) {
            self.size = self.size.max(line.bytes);
            return is_stated;
        }
        // The trace's own rule holds wherever the key is the trace's object.
        let is_changed = if line.is_kept && is_alone && !self.form.contains(Form::HAS_SIBLING) {
            line.is_changed
        } else {
            is_stated || !line.verdict.is_hit() && self.size.abs_diff(line.bytes) > WOBBLE
        };
        if is_changed {
            self.size = line.bytes;
        }
        is_changed
    }
}
