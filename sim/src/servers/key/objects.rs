//! Tells apart the objects of a primary key: by status, by variant, and behind a query that Squid
//! stripped.

use std::ops::{Index, IndexMut};

use cuttle_tracetool::trace::{Catalog, Line, Marks};

use super::object::{Fit, Match, Object, Shape, shows_size, status_of};
use super::stripped::StrippedUrl;
use super::{EntryId, PrimaryKey};
use crate::Result;
use crate::replay::dense::{prefetch, spacious};
use crate::servers::random::CounterRng;

/// Bodies this many times apart may be variants, as a compressed and a plain one are.
pub(super) const VARIANT_RATIO: f32 = 1.8;

/// All objects, by their entries.
pub(crate) struct Objects<T> {
    pub all: Vec<Object<T>>,
    stripped: Vec<StrippedUrl>,
    header_bytes: u64,
    splits_by_size: bool,
    guesses: CounterRng,
}

/// Each replay has a copy, which it reads at random.
impl<T: Copy> Clone for Objects<T> {
    fn clone(&self) -> Self {
        let mut all = spacious(self.all.len());
        all.extend_from_slice(&self.all);
        Self { all, stripped: self.stripped.clone(), ..*self }
    }
}

impl<T> Index<EntryId> for Objects<T> {
    type Output = Object<T>;

    #[inline(always)]
    fn index(&self, id: EntryId) -> &Object<T> {
        &self.all[id.index()]
    }
}

impl<T> IndexMut<EntryId> for Objects<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: EntryId) -> &mut Object<T> {
        &mut self.all[id.index()]
    }
}

impl<T: Copy + Default> Objects<T> {
    pub fn new(catalog: &Catalog, header_bytes: u64, splits_by_size: bool) -> Self {
        let mut stripped = Vec::new();
        let first_of = |url| {
            let mut object = Object { next: EntryId::NONE, ..Object::default() };
            if splits_by_size && catalog.resource(url).is_stripped {
                (object.shape, object.next) = (Shape::STRIPPED, EntryId(stripped.len() as u32));
                stripped.push(StrippedUrl::default());
            }
            object
        };
        let all = (0..catalog.url_count() as u32).map(first_of).collect();
        Self { all, stripped, header_bytes, splits_by_size, guesses: CounterRng::new("keys") }
    }

    /// The same objects with other data.
    pub fn with<U>(self, all: Vec<Object<U>>) -> Objects<U> {
        let Self { stripped, header_bytes, splits_by_size, guesses, .. } = self;
        Objects { all, stripped, header_bytes, splits_by_size, guesses }
    }

    #[inline(always)]
    pub fn prefetch(&self, url: u32) {
        prefetch(&self.all, url as usize);
    }

    #[inline(always)]
    pub fn is_stripped(&self, primary: PrimaryKey) -> bool {
        self[primary.entry()].shape.contains(Shape::STRIPPED)
    }

    /// An object and the later ones of its primary key, unless that is stripped.
    pub fn chain(&self, first: EntryId) -> impl Iterator<Item = EntryId> + Clone {
        let next = |&id: &EntryId| {
            self[id].next.get().filter(|_| !self[id].shape.contains(Shape::STRIPPED))
        };
        std::iter::successors(Some(first), next)
    }

    /// The object of the line at `position`.
    #[inline(always)]
    pub fn find(&self, primary: PrimaryKey, line: &Line, position: u64) -> Match {
        let (id, first) = (primary.entry(), &self[primary.entry()]);
        let is_usual = first.next == EntryId::NONE
            && (first.status, first.variant) == (status_of(line), line.variant)
            && first.size.abs_diff(line.bytes) < 64;
        if is_usual {
            Match { id, fit: Fit::Sure }
        } else if first.shape.contains(Shape::STRIPPED) {
            self.stripped[first.next.index()].find(id, line, self.guesses, position)
        } else {
            self.find_variant(id, line, position)
        }
    }

    fn find_variant(&self, start: EntryId, line: &Line, position: u64) -> Match {
        let candidates = self.chain(start).filter(|&id| {
            let Object { status, variant, .. } = self[id];
            status == status_of(line) && (variant == line.variant || variant.min(line.variant) == 0)
        });
        let Some(first) = candidates.clone().next() else {
            return Match { id: start, fit: Fit::Missing };
        };
        if shows_size(line) {
            let distances = candidates.map(|id| (self.distance(id, line.bytes), id));
            let (ratio, id) = distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, first));
            Match { id, fit: if ratio < VARIANT_RATIO { Fit::Sure } else { Fit::Far } }
        } else if line.variant != 0 || !self[first].shape.contains(Shape::HAS_SIBLING) {
            Match { id: first, fit: Fit::Sure }
        } else {
            let weight = |id| u64::from(self[id].whole_replies);
            let mut left = self.guesses.below(candidates.clone().map(weight).sum(), position);
            let is_drawn =
                |&id: &EntryId| left.checked_sub(weight(id)).map(|rest| left = rest).is_none();
            Match { id: candidates.clone().find(is_drawn).unwrap_or(first), fit: Fit::Guessed }
        }
    }

    /// Whether two objects would be one variant if they had one primary key.
    pub fn are_one_variant(&self, one: EntryId, other: EntryId) -> bool {
        self[other].whole_replies == 0
            || self[one].variant == self[other].variant
                && self.distance(one, self[other].size) < VARIANT_RATIO
    }

    /// How many times apart the bodies of an object and of a whole reply are.
    fn distance(&self, id: EntryId, bytes: u64) -> f32 {
        let Object { size, whole_replies, variant, shape, .. } = self[id];
        let is_telling = whole_replies > 0 && variant == 0 && !shape.contains(Shape::RECODED);
        if is_telling && self.splits_by_size { self.ratio(size, bytes) } else { 1.0 }
    }

    fn ratio(&self, one: u64, other: u64) -> f32 {
        // The floor keeps a few bytes of headers from setting tiny bodies apart.
        let [one, other] = [one, other].map(|size| size.saturating_sub(self.header_bytes).max(64));
        one.max(other) as f32 / one.min(other) as f32
    }

    /// Like [`find`](Self::find), but adds an object where none fits. `is_held` is what the tag says.
    #[inline(always)]
    pub fn find_or_add(
        &mut self,
        primary: PrimaryKey,
        line: &Line,
        position: u64,
        is_held: bool,
    ) -> Result<Match> {
        let mut found = self.find(primary, line, position);
        if self.is_stripped(primary) {
            found.id = self.add_behind_query(primary, line, found)?;
        } else if found.fit == Fit::Far && is_held {
            self[found.id].shape |=
                if line.verdict.is_hit() { Shape::RECODED } else { Shape::empty() };
        } else if matches!(found.fit, Fit::Far | Fit::Missing) {
            found.id = self.add_variant(primary.entry(), line)?;
        }
        let object = &mut self[found.id];
        if object.status == 0 {
            object.status = status_of(line);
        }
        if object.variant == 0 {
            object.variant = line.variant;
        }
        object.whole_replies = object.whole_replies.saturating_add(shows_size(line).into());
        Ok(found)
    }

    fn add(&mut self) -> Result<EntryId> {
        let id = EntryId::allocate(&mut self.all.len(), 1);
        self.all.push(Object { next: EntryId::NONE, ..Object::default() });
        id
    }

    fn add_variant(&mut self, first: EntryId, line: &Line) -> Result<EntryId> {
        if self[first].status == 0 {
            return Ok(first);
        }
        let (id, mut last) = (self.add()?, first);
        while last != id {
            if self[last].status == status_of(line) {
                self[last].shape |= Shape::HAS_SIBLING;
                self[id].shape = Shape::HAS_SIBLING;
            }
            self[last].next = self[last].next.get().unwrap_or(id);
            last = self[last].next;
        }
        Ok(id)
    }

    fn add_behind_query(
        &mut self,
        primary: PrimaryKey,
        line: &Line,
        found: Match,
    ) -> Result<EntryId> {
        if found.fit == Fit::Guessed {
            return Ok(found.id);
        }
        let number = self[primary.entry()].next.index();
        let is_new_version = line.marks.contains(Marks::MODIFIED)
            && found.fit == Fit::Far
            && self.ratio(self[found.id].size, line.bytes) < VARIANT_RATIO;
        let is_known = found.fit == Fit::Sure || is_new_version;
        let is_first = self.stripped[number].is_empty() && status_of(line) == 200;
        let id = if is_known || is_first { found.id } else { self.add()? };
        if found.fit != Fit::Sure {
            self.stripped[number].add_size(line, id);
        }
        if status_of(line) == 200 {
            self.stripped[number].count(id, self.guesses);
        }
        Ok(id)
    }
}
