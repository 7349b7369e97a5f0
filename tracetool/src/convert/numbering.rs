//! Gives objects and hosts their numbers, and applies the size rule.

use std::io::Write;

use super::batch::Entry;
use super::catalog::Cataloguer;
use super::filter::Reply;
use super::settings::Settings;
use super::table::Table;
use super::tally::{Reason, Tally};
use super::{Error, SizeTolerance};
use crate::trace::{Marks, UrlNumber, Verdict, Writer};

/// How many entries ahead table slots are prefetched.
const LOOKAHEAD: usize = 16;
/// Headers do not make a reply longer by more than this, nor twice as long.
const HEADER_ROOM: u64 = 4096;

pub(super) struct Numbering<W: Write> {
    pub writer: Writer<W>,
    /// What was skipped at this stage.
    pub tally: Tally,
    objects: Table,
    hosts: Table,
    cataloguer: Cataloguer,
    modified: LatestModified,
    /// The objects whose size only their latest request has shown, and that was a miss.
    unconfirmed: IdSet,
    tolerance: SizeTolerance,
    keep_urls: bool,
}

impl<W: Write> Numbering<W> {
    pub fn new(out: W, settings: &Settings) -> Result<Self, Error> {
        Ok(Self {
            writer: Writer::new(out),
            tally: Tally::default(),
            objects: Table::new()?,
            hosts: Table::new()?,
            cataloguer: Cataloguer::new(settings)?,
            modified: LatestModified::default(),
            unconfirmed: IdSet::default(),
            tolerance: settings.size_tolerance,
            keep_urls: settings.keep_urls,
        })
    }

    /// Writes the first `count` of `entries`. `text` is their batch's.
    pub fn write(&mut self, entries: &[Entry], count: usize, text: &[u8]) -> Result<(), Error> {
        for (at, entry) in entries[..count].iter().enumerate() {
            if let Some(ahead) = entries.get(at + LOOKAHEAD) {
                self.objects.prefetch(ahead.object);
                ahead.host.inspect(|&host| self.hosts.prefetch(host));
            }
            match entry.reply {
                Some(reply) => self.write_request(entry, reply, text)?,
                None => self.write_skipped(entry, text)?,
            }
        }
        Ok(())
    }

    #[inline]
    fn write_request(&mut self, entry: &Entry, reply: Reply, text: &[u8]) -> Result<(), Error> {
        let (mut request, line) = (entry.to_request(), &entry.line);
        let mut is_new = false;
        match (self.objects.get(entry.object), reply) {
            (object, Reply::Exported { is_partial }) => {
                (request.size, request.sent) =
                    (line.part.whole_size, is_partial.then_some(line.bytes));
                if let Some(object) = object {
                    let is_changed =
                        line.marks.contains(Marks::MODIFIED) || object.size() != request.size;
                    request.changed = is_changed && self.tolerance != SizeTolerance::ANY;
                    if request.changed {
                        object.set_size(request.size);
                    }
                    (request.id, request.size) = (object.number(), object.size());
                } else {
                    (request.id, is_new) = (self.objects.insert(entry.object, request.size)?, true);
                }
            }
            (Some(object), _) => {
                request.sent = (reply == Reply::Partial).then_some(line.bytes);
                // A hit is the stored copy again, whatever headers came with it this time, unless
                // the miss before it was cut short.
                let was_cut = || {
                    line.bytes > object.size() + HEADER_ROOM.min(object.size())
                        && self.unconfirmed.contains(object.number())
                };
                let is_resized = reply == Reply::Whole
                    && !self.tolerance.allows(object.size(), line.bytes)
                    && (!line.verdict.is_hit() || was_cut());
                let is_later = self.modified.is_later(object.number(), line.last_modified);
                let is_modified = is_later || line.marks.contains(Marks::MODIFIED);
                request.changed = is_resized || is_modified && self.tolerance != SizeTolerance::ANY;
                if request.changed && reply == Reply::Whole {
                    object.set_size(line.bytes);
                }
                (request.id, request.size) = (object.number(), object.size());
            }
            (None, Reply::Whole) => {
                (request.id, is_new) = (self.objects.insert(entry.object, line.bytes)?, true);
            }
            (None, Reply::Partial) => {
                self.tally.skip(Reason::UnknownObject, line.bytes);
                return self.write_skipped(entry, text);
            }
        }
        if reply == Reply::Whole && line.verdict != Verdict::Unknown {
            // Squid tags its aborted replies, and its other changes of size are mostly variants.
            let is_set_here = is_new || request.changed && !entry.is_squid;
            self.unconfirmed.set(request.id, is_set_here && !line.verdict.is_hit());
        }
        if let Some(date) = line.last_modified {
            self.modified.note(request.id, date, request.changed);
        }
        if let Some(host) = entry.host {
            request.host = Some(self.hosts.number(host, || Ok(()))?);
        }
        self.writer.push_with_line(&request, entry.is_served.then_some(line))?;
        if is_new && entry.is_served {
            self.cataloguer.add_object(request.id, entry, text, &mut self.writer.whole_log)?;
        }
        if is_new && self.keep_urls {
            self.writer.push_url(entry.url(text))?;
        }
        Ok(())
    }

    fn write_skipped(&mut self, entry: &Entry, text: &[u8]) -> Result<(), Error> {
        let out = &mut self.writer.whole_log;
        let url = match self.objects.get(entry.object) {
            Some(object) => UrlNumber::Object(object.number()),
            None => UrlNumber::Other(self.cataloguer.number_other(entry, text, out)?),
        };
        Ok(out.add_skipped(&entry.line, url)?)
    }
}

#[derive(Default)]
struct IdSet(Vec<u64>);

impl IdSet {
    fn contains(&self, id: u32) -> bool {
        self.0.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    #[inline]
    fn set(&mut self, id: u32, is_in: bool) {
        let at = id as usize / 64;
        if at >= self.0.len() {
            self.0.resize(at + 1, 0);
        }
        self.0[at] = self.0[at] & !(1 << (id % 64)) | u64::from(is_in) << (id % 64);
    }
}

/// The Last-Modified of each object's present version. It stays empty for a log that has none.
#[derive(Default)]
struct LatestModified(Vec<i64>);

impl LatestModified {
    const UNKNOWN: i64 = i64::MAX;

    #[inline]
    fn is_later(&self, id: u32, date: Option<i64>) -> bool {
        date.is_some_and(|date| self.0.get(id as usize).is_some_and(|&known| date > known))
    }

    /// An earlier date without a change is a lagging mirror's, and is passed over.
    fn note(&mut self, id: u32, date: i64, is_changed: bool) {
        let id = id as usize;
        if id >= self.0.len() {
            self.0.resize(id + 1, Self::UNKNOWN);
        }
        if is_changed || self.0[id] == Self::UNKNOWN {
            self.0[id] = date;
        }
    }
}
