//! What store.log says of each object: the dates of its versions, and how it was stored.
//!
//! An object's only line can come days after its requests, so the log is read whole beforehand.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use super::Error;
use super::table::Fingerprint;
use crate::input::{self, Chunks, Framing};
use crate::parse::Record;
use crate::parse::store_log::{self, StoreLine, StoredReply};
use crate::trace::Marks;

/// A miss can be logged a moment before its copy is written, and in whole seconds.
const WRITE_DELAY_MS: i64 = 1000;

pub(super) struct Version {
    object: Fingerprint,
    fetched_ms: i64,
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
}

#[derive(Default)]
pub(super) struct StoreDates {
    /// Sorted by object and time.
    versions: Vec<Version>,
    marks: HashMap<Fingerprint, Marks>,
}

impl StoreDates {
    pub fn read(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut all = Self::default();
        for path in paths {
            read_file(path, &mut all)
                .map_err(|cause| Error::unusable(&path.to_string_lossy(), cause))?;
        }
        let versions = &mut all.versions;
        let dates = |version: &Version| (version.last_modified, version.expires);
        versions
            .sort_unstable_by_key(|version| (version.object, version.fetched_ms, dates(version)));
        versions.dedup_by_key(|version| (version.object, dates(version)));
        Ok(all)
    }

    pub fn marks(&self, object: Fingerprint) -> Marks {
        let marks = self.marks.get(&object).copied().unwrap_or_default();
        if marks.contains(Marks::SWAPPED_OUT) { marks - Marks::NEVER_ON_DISK } else { marks }
    }

    fn mark(&mut self, url: &[u8], mark: Marks) -> Fingerprint {
        let object = Fingerprint::of(url);
        *self.marks.entry(object).or_default() |= mark;
        object
    }

    /// The version that a request got: the last fetched by then, or else the first known, unless
    /// that was modified only later.
    pub fn find(&self, object: Fingerprint, record: &Record<'_>) -> Option<&Version> {
        let is_fetch = !record.tag.verdict.is_hit();
        let latest_ms = record.time_ms + if is_fetch { WRITE_DELAY_MS } else { 0 };
        let after =
            self.versions.partition_point(|v| (v.object, v.fetched_ms) <= (object, latest_ms));
        let is_object = |version: &&Version| version.object == object;
        self.versions[..after].last().filter(is_object).or_else(|| {
            let first = self.versions.get(after).filter(is_object)?;
            first.last_modified.is_some_and(|date| date * 1000 <= latest_ms).then_some(first)
        })
    }
}

fn read_file(path: &Path, all: &mut StoreDates) -> io::Result<()> {
    let mut chunks = Chunks::new(input::as_text(input::open(path)?)?, Framing::Lines);
    let (mut chunk, mut lines, mut malformed) = (Vec::new(), 0u64, 0u64);
    while !chunks.is_exhausted() {
        chunks.read_into(&mut chunk)?;
        for line in chunk.split(|&byte| byte == b'\n' || byte == 0).filter(|line| line.len() > 1) {
            lines += 1;
            match store_log::parse(line) {
                StoreLine::Reply(StoredReply {
                    url,
                    fetched_ms,
                    last_modified,
                    expires,
                    was_on_disk,
                }) => {
                    let mark = if was_on_disk { Marks::SWAPPED_OUT } else { Marks::NEVER_ON_DISK };
                    let object = all.mark(url, mark);
                    all.versions.push(Version { object, fetched_ms, last_modified, expires });
                }
                StoreLine::VaryMarker(url) => _ = all.mark(url, Marks::VARIES),
                StoreLine::Other => {}
                StoreLine::Malformed => malformed += 1,
            }
        }
    }
    if 2 * malformed > lines {
        return Err(io::Error::other("it is not a Squid store.log"));
    }
    Ok(())
}
