//! The work that is done on a chunk in parallel: parsing, filtering and hashing.

use std::iter::once_with;
use std::ops::Range;

use super::feed::Place;
use super::filter::Reply;
use super::settings::Settings;
use super::table::Fingerprint;
use super::tally::{Amount, Reason, Tally};
use crate::parse::{Exclusion, Line, Record};
use crate::text::excerpt;
use crate::trace::{self, ContentClass, Marks, Method, Request};

/// How many unreadable lines are shown. One message for each has filled disks.
pub(super) const SHOWN_FAULTS: usize = 5;

/// A line, before its URL has a number.
pub(super) struct Entry {
    pub line: trace::Line,
    pub object: Fingerprint,
    pub host: Option<Fingerprint>,
    /// `None` if the filter skips the line.
    pub reply: Option<Reply>,
    /// Whether a server logged it, so that it belongs to the whole log.
    pub is_served: bool,
    pub is_squid: bool,
    /// Where these are in the batch's `text`.
    url: Range<u32>,
    content_type: Range<u32>,
    class: ContentClass,
}

impl Entry {
    /// The request, as far as the line alone tells it.
    #[inline]
    pub fn to_request(&self) -> Request {
        let trace::Line { time_ms, bytes, elapsed_ms, verdict, last_modified, expires, .. } =
            self.line;
        let known = Request::new(time_ms, 0, bytes);
        Request { elapsed_ms, verdict, class: self.class, last_modified, expires, ..known }
    }

    pub fn url<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.url.start as usize..self.url.end as usize]
    }

    pub fn content_type<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.content_type.start as usize..self.content_type.end as usize]
    }
}

/// An unreadable line.
pub(super) struct Fault {
    /// Its index in the chunk.
    pub index: u64,
    /// What is wrong with it, and how it starts.
    pub description: String,
}

/// A chunk and what came of it. Batches are reused, with their buffers.
#[derive(Default)]
pub(super) struct Batch {
    /// The chunk. Parsing adds the URLs and content types that are not in it as they stand.
    pub text: Vec<u8>,
    pub entries: Vec<Entry>,
    additions: Vec<u8>,
    pub tally: Tally,
    pub faults: Vec<Fault>,
    pub line_count: u64,
    pub lines_before: Option<u64>,
}

impl Batch {
    pub fn of(text: Vec<u8>) -> Self {
        Self { text, ..Self::default() }
    }

    /// Parses `text`, and replaces everything else with the outcome.
    pub fn parse(&mut self, place: &Place, settings: &Settings) {
        self.entries.clear();
        self.faults.clear();
        self.tally = Tally::default();
        let text = std::mem::take(&mut self.text);
        let starts_file = place.lines_before == Some(0);
        self.line_count = place.parser.visit_lines(&text, starts_file, |index, line| match line {
            Line::Record(record) => self.add_record(record, &text, settings),
            Line::Blank => self.add_other(Reason::Blank),
            Line::Heading => self.add_other(Reason::Heading),
            Line::TooLong(text) => self.add_fault(Reason::TooLong, index, text, "is above 1 MiB"),
            Line::Malformed(text, flaw) => self.add_fault(Reason::Malformed, index, text, flaw),
        });
        (self.text, self.lines_before) = (text, place.lines_before);
        self.text.append(&mut self.additions);
        if place.is_newest_first {
            self.entries.reverse();
        }
    }

    /// Where `part` will be in `text`, whose start is `chunk`.
    #[inline(always)]
    fn place(&mut self, part: &[u8], chunk: &[u8]) -> Range<u32> {
        let mut start = part.as_ptr().addr().wrapping_sub(chunk.as_ptr().addr());
        if start >= chunk.len() {
            start = chunk.len() + self.additions.len();
            self.additions.extend_from_slice(part);
        }
        start as u32..(start + part.len()) as u32
    }

    #[inline]
    fn add_record(&mut self, record: &Record<'_>, chunk: &[u8], settings: &Settings) {
        let size = record.size.unwrap_or(0);
        self.tally.total.add(Amount::line(size));
        self.tally.squid_lines += u64::from(record.is_squid);
        self.tally.vocabulary |= record.tag.vocabulary;
        if let Err(reason) = settings.rules.select(record) {
            return self.tally.skip(reason, size);
        }
        let judged = settings.rules.judge(record);
        let reply = judged.inspect_err(|&reason| self.tally.skip(reason, size)).ok();
        if judged == Err(Reason::Status) && record.status == Some(206) {
            self.tally.skipped_parts.add(Amount::line(size));
        }
        if judged == Err(Reason::Tunnel) && record.is_squid {
            let is_own = record.tag.exclusion == Some(Exclusion::Unclassified);
            self.tally.bumped_tunnels += u64::from(is_own && record.status == Some(200));
        }
        let mut line = line_of(record);
        let is_served = record.status.is_some() || record.method.is_some();
        if reply.is_none() && !(is_served && line.is_client_request()) {
            return;
        }
        let object = Fingerprint::of(&record.url);
        if let Some(store_log) = &settings.store_dates {
            line.marks |= store_log.marks(object);
            if let Some(stored) = store_log.find(object, record) {
                line.last_modified = line.last_modified.or(stored.last_modified);
                line.expires = stored.expires.or(line.expires);
                self.tally.dated_by_store_log += 1;
            }
        }
        let url =
            if is_served || settings.keep_urls { self.place(&record.url, chunk) } else { 0..0 };
        let content_type = self.place(record.media_type(), chunk);
        let host = match record.exported {
            Some(exported) => exported.host.map(|number| Fingerprint::of(&number.to_le_bytes())),
            None => reply.and(record.host()).map(Fingerprint::of),
        };
        let (is_squid, class) = (record.is_squid, record.content_class());
        // Unlike `push`, this builds the entry in its place.
        self.entries.extend(once_with(|| Entry {
            line,
            object,
            host,
            reply,
            is_served,
            is_squid,
            url,
            content_type,
            class,
        }));
    }

    fn add_other(&mut self, reason: Reason) {
        self.tally.total.add(Amount::line(0));
        self.tally.skip(reason, 0);
    }

    #[cold]
    fn add_fault(&mut self, reason: Reason, index: u64, text: &[u8], flaw: &str) {
        self.add_other(reason);
        if self.faults.len() < SHOWN_FAULTS {
            self.faults.push(Fault { index, description: format!("{flaw}: {}", excerpt(text)) });
        }
    }
}

#[inline(always)]
fn line_of(record: &Record<'_>) -> trace::Line {
    let (method, headers) = (record.method.unwrap_or_default(), &record.freshness);
    let tunnel = if method == Method::Connect { Marks::OUTSIDE } else { Marks::empty() };
    let is_pattern = !record.removal.is_empty() && matches!(record.url.last(), Some(b'*' | b'/'));
    let removal = if is_pattern { record.removal | Marks::BAN } else { record.removal };
    trace::Line {
        time_ms: record.time_ms,
        bytes: record.size.unwrap_or(0),
        elapsed_ms: record.elapsed_ms,
        status: record.status.unwrap_or(200),
        method,
        verdict: record.tag.verdict,
        marks: record.tag.marks | headers.marks | tunnel | removal,
        variant: headers.variant,
        last_modified: headers.last_modified,
        expires: headers.expires,
        part: headers.part,
        ..trace::Line::default()
    }
}
