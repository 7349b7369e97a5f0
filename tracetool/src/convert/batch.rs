//! The work that is done on a chunk in parallel: parsing, filtering and hashing.

use std::ops::Range;

use super::filter::Reply;
use super::settings::Settings;
use super::table::Fingerprint;
use super::tally::{Amount, Reason, Tally};
use crate::parse::{Line, Parser, Record};
use crate::text::excerpt;
use crate::trace::{ContentClass, Request, Verdict};

/// How many unreadable lines are shown. One message for each has filled disks.
pub(super) const SHOWN_FAULTS: usize = 5;

/// A kept line, before its object has a number.
pub(super) struct Entry {
    pub time_ms: i64,
    pub object: Fingerprint,
    pub host: Option<Fingerprint>,
    /// The logged size.
    pub size: u64,
    pub reply: Reply,
    pub verdict: Verdict,
    /// Where the URL is in the batch's `urls`.
    pub url: Range<u32>,
    class: ContentClass,
    elapsed_ms: Option<u32>,
    last_modified: Option<i64>,
    expires: Option<i64>,
}

impl Entry {
    /// The request, as far as the line alone tells it.
    #[inline]
    pub fn to_request(&self) -> Request {
        let Self { elapsed_ms, verdict, class, last_modified, expires, .. } = *self;
        let known = Request::new(self.time_ms, 0, self.size);
        Request { elapsed_ms, verdict, class, last_modified, expires, ..known }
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
    pub text: Vec<u8>,
    pub entries: Vec<Entry>,
    /// The entries' URLs, if they are to be kept.
    pub urls: Vec<u8>,
    pub tally: Tally,
    pub faults: Vec<Fault>,
    pub line_count: u64,
}

impl Batch {
    /// Parses `text`, and replaces everything else with the outcome.
    pub fn parse(&mut self, parser: &Parser, starts_file: bool, settings: &Settings) {
        self.entries.clear();
        self.urls.clear();
        self.faults.clear();
        self.tally = Tally::default();
        let text = std::mem::take(&mut self.text);
        self.line_count = parser.visit_lines(&text, starts_file, |index, line| match line {
            Line::Record(record) => self.add_record(record, settings),
            Line::Blank => self.add_other(Reason::Blank),
            Line::Heading => self.add_other(Reason::Heading),
            Line::TooLong(text) => self.add_fault(Reason::TooLong, index, text, "is above 1 MiB"),
            Line::Malformed(text, flaw) => self.add_fault(Reason::Malformed, index, text, flaw),
        });
        self.text = text;
    }

    #[inline]
    fn add_record(&mut self, record: &Record<'_>, settings: &Settings) {
        let size = record.size.unwrap_or(0);
        self.tally.total.add(Amount::line(size));
        self.tally.squid_lines += u64::from(record.is_squid);
        let reply = match settings.rules.judge(record) {
            Ok(reply) => reply,
            Err(reason) => return self.tally.skip(reason, size),
        };
        let url_start = self.urls.len() as u32;
        if settings.keep_urls {
            self.urls.extend_from_slice(&record.url);
        }
        let object = Fingerprint::of(&record.url);
        let (mut last_modified, mut expires) =
            (record.freshness.last_modified, record.freshness.expires);
        let store_dates = settings.store_dates.as_ref();
        if let Some(stored) = store_dates.and_then(|dates| dates.find(object, record)) {
            last_modified = last_modified.or(stored.last_modified);
            expires = stored.expires.or(expires);
            self.tally.dated_by_store_log += 1;
        }
        self.entries.push(Entry {
            time_ms: record.time_ms,
            object,
            host: record.host().map(Fingerprint::of),
            size,
            reply,
            verdict: record.tag.verdict,
            url: url_start..self.urls.len() as u32,
            class: record.content_class(),
            elapsed_ms: record.elapsed_ms,
            last_modified,
            expires,
        });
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
