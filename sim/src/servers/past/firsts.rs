//! The pass that finds each object's first request, and the reuse distance of every other.

use cuttle_tracetool::trace::{Line, Marks, Trace, Verdict};

use super::curve::Sightings;
use crate::Result;
use crate::replay::dense::{LOOKAHEAD, SumTree};
use crate::servers::infer::{Cacheability, Facts, Removal, is_found, is_tagged_lookup};
use crate::servers::key::UrlId;
use crate::servers::scenario::{CacheMode, Request, Requests, Subject};

/// A long log is cut into so many stretches, within which requests have no order.
const STRETCHES: u64 = 1 << 14;
/// Even an empty reply takes a record and headers.
const LEAST_SPACE: u64 = 256;

/// Sizes within a factor of four are of one class.
pub(super) const CLASSES: usize = 8;

/// What the logging cache had for a request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    /// The tag does not tell whether the object was asked for before.
    Unknown,
    Absent,
    Fresh,
    Stale,
    Changed,
}

impl Tag {
    pub fn is_found(self) -> bool {
        matches!(self, Self::Fresh | Self::Stale | Self::Changed)
    }
}

/// The first request for an entry.
#[derive(Clone, Copy)]
pub(super) struct First {
    pub subject: Subject,
    /// Since the log began.
    pub after_s: f32,
    /// What a copy takes, or 0 if there can be none.
    pub space: f32,
    /// The space of all objects so far, this one included. Its reuse distance is no shorter.
    pub seen: f32,
    pub ttl_s: Option<u32>,
    pub folder: Option<u32>,
    /// All that the log has for the entry.
    pub requests: u16,
    /// How long after it the second came.
    pub return_s: Option<f32>,
    pub tag: Tag,
    /// How long the copy that it found was seen afterwards, and in what state at last.
    pub watched_s: f32,
    pub last_tag: Tag,
    pub is_usable: bool,
}

impl First {
    #[inline(always)]
    pub fn class(&self) -> usize {
        ((self.space as u64 >> 11 | 1).ilog2() as usize / 2).min(CLASSES - 1)
    }
}

pub(super) struct Firsts {
    /// In order, up to where the cache was emptied.
    pub all: Vec<First>,
    /// The distances of the other requests for what can be stored.
    pub others: Sightings,
    /// The space of all objects.
    pub footprint: f64,
    pub start_ms: i64,
    pub span_s: f64,
    /// The log's client requests.
    pub lines: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// What it weighs in the stretch of its last request.
    space: u64,
    /// One more than its place among the firsts, if it has one.
    first: u32,
    stretch: u16,
    is_seen: bool,
    is_purged: bool,
    /// Whether it still has a fresh copy from before the log.
    is_inherited: bool,
    /// Whether its object has been asked for, in any encoding.
    is_known: bool,
}

struct Reader {
    firsts: Firsts,
    entries: Vec<Entry>,
    /// The space of the objects whose last request is in each stretch.
    stack: SumTree,
    lines_per_stretch: u64,
    mean_size: u64,
    is_emptied: bool,
    /// The lines so far that the filter keeps.
    kept: u64,
}

impl Firsts {
    pub const BYTES_PER_ENTRY: u64 = (size_of::<First>() + size_of::<Entry>()) as u64;

    pub fn read(trace: &Trace, mut requests: Requests) -> Result<Self> {
        let (facts, summary) = (requests.facts.clone(), trace.summary());
        let (lines, span_s) = (facts.totals.lines, f64::from(facts.totals.span_s).max(1.0));
        let others = Sightings::default();
        let mut reader = Reader {
            firsts: Self { all: Vec::new(), others, footprint: 0.0, start_ms: 0, span_s, lines },
            entries: vec![Entry::default(); facts.estimates.entry_count],
            stack: SumTree::new(STRETCHES as usize),
            lines_per_stretch: lines / STRETCHES + 1,
            mean_size: summary.object_bytes / summary.objects.max(1),
            is_emptied: false,
            kept: 0,
        };
        let mut log = trace.lines(&facts.catalog);
        while let Some(lines) = log.next_lines()? {
            for (at, line) in lines.iter().enumerate().filter(|(_, line)| line.is_client_request())
            {
                lines.get(at + LOOKAHEAD).inspect(|ahead| requests.prefetch(ahead.url));
                reader.note_removals(line, &mut requests);
                let (position, request) = (requests.position, requests.next(line));
                if position == 0 {
                    reader.firsts.start_ms = request.start_ms;
                }
                if request.is_get_or_head() && request.mode != CacheMode::Bypass {
                    reader.add(line, &request, position, &facts);
                }
                reader.kept += u64::from(line.is_kept);
            }
        }
        Ok(reader.firsts)
    }

    #[inline(always)]
    fn seconds_to(&self, request: &Request) -> f32 {
        request.end_ms.saturating_sub(self.start_ms).max(0) as f32 / 1000.0
    }
}

impl Reader {
    #[inline(always)]
    fn note_removals(&mut self, line: &Line, requests: &mut Requests) {
        let mut is_purged = requests.facts.survey.removals.is_purge(line);
        while let Some(removal) = requests.next_removal() {
            self.is_emptied |= removal == Removal::Emptying;
            is_purged |= removal != Removal::Emptying;
        }
        if is_purged {
            let purged = requests.entries_of(UrlId(line.url));
            purged.into_iter().for_each(|entry| self.entries[entry.index()].is_purged = true);
        }
    }

    #[inline(always)]
    fn add(&mut self, line: &Line, request: &Request, position: u64, facts: &Facts) {
        let stretch = (position / self.lines_per_stretch) as usize;
        let entry = &mut self.entries[request.key.variant.index()];
        if !entry.is_seen {
            return self.add_first(line, request, position, facts);
        }
        if let Some(first) = entry.first.checked_sub(1) {
            let now_s = self.firsts.seconds_to(request);
            let first = &mut self.firsts.all[first as usize];
            first.requests = first.requests.saturating_add(1);
            first.return_s.get_or_insert(now_s - first.after_s);
            if entry.is_inherited && is_tagged_lookup(line) {
                let tag =
                    if facts.range.contains(&self.kept) { tag(line, facts) } else { Tag::Unknown };
                entry.is_inherited = tag == Tag::Fresh;
                if tag.is_found() {
                    (first.watched_s, first.last_tag) = (now_s - first.after_s, tag);
                }
            }
        }
        if entry.space > 0 {
            let last = usize::from(std::mem::replace(&mut entry.stretch, stretch as u16));
            let beside = self.stack.weights()[last].saturating_sub(entry.space) / 2;
            self.firsts.others.add_exact(self.stack.sum_from(last).saturating_sub(beside) as f64);
            self.stack.subtract(last, entry.space);
            self.stack.add(stretch, entry.space);
        }
    }

    fn add_first(&mut self, line: &Line, request: &Request, position: u64, facts: &Facts) {
        let Request { url, object, marks, ttl_s, cacheability, key, .. } = *request;
        let size = if request.size == 0 { self.mean_size } else { request.size };
        let block = facts.semantics.block_size.clamp(1, 1 << 30);
        let is_stored = cacheability != Cacheability::Uncacheable;
        let space = u64::from(is_stored) * (size + LEAST_SPACE).next_multiple_of(block);
        let stretch = (position / self.lines_per_stretch) as usize;
        self.stack.add(stretch, space);
        self.firsts.footprint += space as f64;

        // Which encoding a request has is drawn, so only its object's first tag is its own.
        let is_known = std::mem::replace(&mut self.entries[object.index()].is_known, true);
        let entry = &mut self.entries[key.variant.index()];
        (entry.is_seen, entry.space, entry.stretch) = (true, space, stretch as u16);
        if self.is_emptied {
            if is_stored {
                self.firsts.others.add_beyond(self.firsts.footprint);
            }
            return;
        }
        let could_tell = is_stored
            && facts.semantics.stores_size(size)
            && facts.semantics.is_kept_out.get(key.primary.0 as usize) != Some(&true);
        let tells = is_tagged_lookup(line) && !is_known && !entry.is_purged;
        let tag =
            if tells && (could_tell || is_found(line)) { tag(line, facts) } else { Tag::Unknown };
        self.firsts.all.push(First {
            subject: Subject { position, size, url, object, marks },
            after_s: self.firsts.seconds_to(request),
            space: space as f32,
            seen: self.firsts.footprint as f32,
            ttl_s,
            folder: facts.catalog.resource(url.0).folder,
            requests: 1,
            return_s: None,
            tag,
            watched_s: 0.0,
            last_tag: tag,
            is_usable: cacheability == Cacheability::Cacheable,
        });
        entry.is_inherited = tag == Tag::Fresh;
        entry.first = self.firsts.all.len() as u32;
    }
}

fn tag(line: &Line, facts: &Facts) -> Tag {
    let revalidates = || facts.semantics.revalidates.get(line.url as usize) == Some(&true);
    match line.verdict {
        Verdict::RefreshMiss if line.marks.contains(Marks::MODIFIED) || revalidates() => {
            Tag::Changed
        }
        Verdict::RefreshMiss | Verdict::RefreshHit | Verdict::StaleHit => Tag::Stale,
        _ if is_found(line) => Tag::Fresh,
        _ => Tag::Absent,
    }
}
