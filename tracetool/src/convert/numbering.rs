//! Gives objects and hosts their numbers, and applies the size rule.

use std::io::Write;

use super::batch::Entry;
use super::filter::Reply;
use super::table::Table;
use super::tally::{Reason, Tally};
use super::{Error, SizeTolerance};
use crate::trace::Writer;

/// How many entries ahead table slots are prefetched.
const LOOKAHEAD: usize = 16;

pub(super) struct Numbering<W: Write> {
    pub writer: Writer<W>,
    /// What was skipped at this stage.
    pub tally: Tally,
    objects: Table,
    hosts: Table,
    tolerance: SizeTolerance,
}

impl<W: Write> Numbering<W> {
    pub fn new(out: W, tolerance: SizeTolerance) -> Result<Self, Error> {
        let (objects, hosts) = (Table::new()?, Table::new()?);
        Ok(Self { writer: Writer::new(out), tally: Tally::default(), objects, hosts, tolerance })
    }

    /// Writes the first `count` of `entries`. `urls` is their batch's, and empty if none are kept.
    pub fn write(&mut self, entries: &[Entry], count: usize, urls: &[u8]) -> Result<(), Error> {
        for (at, entry) in entries[..count].iter().enumerate() {
            if let Some(ahead) = entries.get(at + LOOKAHEAD) {
                self.objects.prefetch(ahead.object);
                ahead.host.inspect(|&host| self.hosts.prefetch(host));
            }
            self.write_one(entry, urls)?;
        }
        Ok(())
    }

    #[inline]
    fn write_one(&mut self, entry: &Entry, urls: &[u8]) -> Result<(), Error> {
        let mut request = entry.to_request();
        let mut is_new = false;
        match (self.objects.get(entry.object), entry.reply) {
            (Some(object), reply) => {
                request.sent = (reply == Reply::Partial).then_some(entry.size);
                // A hit is the stored copy again, whatever headers came with it this time.
                request.changed = reply == Reply::Whole
                    && !entry.verdict.is_hit()
                    && object.size().abs_diff(entry.size) > self.tolerance.0;
                if request.changed {
                    object.set_size(entry.size);
                }
                (request.id, request.size) = (object.number(), object.size());
            }
            (None, Reply::Whole) => {
                (request.id, is_new) = (self.objects.insert(entry.object, entry.size)?, true);
            }
            (None, Reply::Partial) => {
                self.tally.skip(Reason::UnknownObject, entry.size);
                return Ok(());
            }
        }
        if let Some(host) = entry.host {
            request.host = Some(match self.hosts.get(host) {
                Some(known) => known.number(),
                None => self.hosts.insert(host, 0)?,
            });
        }
        self.writer.push_marked(&request)?;
        if is_new && !urls.is_empty() {
            self.writer.push_url(&urls[entry.url.start as usize..entry.url.end as usize])?;
        }
        Ok(())
    }
}
