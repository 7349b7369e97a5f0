//! The Last-Modified and expiry times that store.log gives each version of an object.
//!
//! An object's only line can come days after its requests, so the log is read whole beforehand.

use std::io;
use std::path::{Path, PathBuf};

use super::Error;
use super::table::Fingerprint;
use crate::input::{self, Chunks, Framing};
use crate::parse::Record;
use crate::parse::store_log::{self, StoreLine};

/// A miss can be logged a moment before its copy is written, and in whole seconds.
const WRITE_DELAY_MS: i64 = 1000;

pub(super) struct Version {
    object: Fingerprint,
    fetched_ms: i64,
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
}

/// The versions, sorted by object and time.
pub(super) struct StoreDates(Vec<Version>);

impl StoreDates {
    pub fn read(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut versions = Vec::new();
        for path in paths {
            read_file(path, &mut versions)
                .map_err(|cause| Error::unusable(&path.to_string_lossy(), cause))?;
        }
        let dates = |version: &Version| (version.last_modified, version.expires);
        versions
            .sort_unstable_by_key(|version| (version.object, version.fetched_ms, dates(version)));
        versions.dedup_by_key(|version| (version.object, dates(version)));
        Ok(Self(versions))
    }

    /// The version that a request got: the last fetched by then, or else the first known, unless
    /// that was modified only later.
    pub fn find(&self, object: Fingerprint, record: &Record<'_>) -> Option<&Version> {
        let is_fetch = !record.tag.verdict.is_hit();
        let latest_ms = record.time_ms + if is_fetch { WRITE_DELAY_MS } else { 0 };
        let after = self.0.partition_point(|v| (v.object, v.fetched_ms) <= (object, latest_ms));
        let is_object = |version: &&Version| version.object == object;
        self.0[..after].last().filter(is_object).or_else(|| {
            let first = self.0.get(after).filter(is_object)?;
            first.last_modified.is_some_and(|date| date * 1000 <= latest_ms).then_some(first)
        })
    }
}

fn read_file(path: &Path, versions: &mut Vec<Version>) -> io::Result<()> {
    let mut chunks = Chunks::new(input::open_text(path)?, Framing::Lines);
    let (mut chunk, mut lines, mut malformed) = (Vec::new(), 0u64, 0u64);
    while !chunks.is_exhausted() {
        chunks.read_into(&mut chunk)?;
        for line in chunk.split(|&byte| byte == b'\n' || byte == 0).filter(|line| line.len() > 1) {
            lines += 1;
            match store_log::parse(line) {
                StoreLine::Reply(reply) => versions.push(Version {
                    object: Fingerprint::of(reply.url),
                    fetched_ms: reply.fetched_ms,
                    last_modified: reply.last_modified,
                    expires: reply.expires,
                }),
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
