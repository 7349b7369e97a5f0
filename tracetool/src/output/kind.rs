//! Tells an earlier output, which may be replaced, from any other file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::export::Target;
use crate::parse::oracle::{self, OracleRecord};
use crate::trace::Trace;

const HEAD_LEN: u64 = 4096;

/// What a command writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A trace file.
    Trace,
    /// A trace in another tool's format.
    Export(Target),
    /// A synthetic workload, as a Squid's log.
    GeneratedLog,
    /// An HTML report.
    Report,
    /// Charts in SVG.
    Chart,
    /// A man page.
    ManPage,
}

impl Kind {
    /// Fails if `path` is a file that is neither empty nor an earlier output of this kind.
    ///
    /// # Errors
    ///
    /// Then, and if the file cannot be read.
    pub fn check_replaceable(self, path: &Path) -> io::Result<()> {
        if !path.is_file() {
            return Ok(());
        }
        let mut head = Vec::new();
        File::open(path)?.take(HEAD_LEN).read_to_end(&mut head)?;
        if head.is_empty() || self.starts_with(&head) {
            return Ok(());
        }
        let problem = format!("it exists, and is not {}; --force replaces it", self.name());
        Err(io::Error::new(io::ErrorKind::AlreadyExists, problem))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Trace => "a trace",
            Self::Export(_) => "an earlier export in this format",
            Self::GeneratedLog => "a log that was generated",
            Self::Report => "an earlier report",
            Self::Chart => "an earlier chart",
            Self::ManPage => "an earlier man page",
        }
    }

    fn starts_with(self, head: &[u8]) -> bool {
        let text = String::from_utf8_lossy(head);
        // The last line of the head may be cut short.
        let mut lines = text[..text.rfind('\n').unwrap_or(0)].split('\n');
        let opens = |start: &str, mark: &str| text.starts_with(start) && text.contains(mark);
        match self {
            Self::Trace => Trace::has_magic(head),
            Self::Export(Target::Csv) => text.starts_with("time,id,size,changed"),
            Self::Export(Target::Tr) => are_dense(lines.map(id_in_line)),
            Self::Export(Target::OracleGeneral) => {
                let records = head.chunks_exact(oracle::RECORD_LEN).map(OracleRecord::from_bytes);
                oracle::is_start_of_file(head) && are_dense(records.map(|record| Some(record?.id)))
            }
            Self::GeneratedLog => lines.all(|line| {
                line.contains(" 192.0.2.1 TCP_MISS/200 ") && line.contains(".example/objects/")
            }),
            Self::Report => opens("<!DOCTYPE html>", "<title>Cache report: "),
            Self::Chart => opens("<svg ", r##"font-size="13" fill="#1f2933">"##),
            Self::ManPage => {
                let title = lines.find_map(|line| line.strip_prefix(".TH ")).unwrap_or_default();
                ["cuttle ", "sim ", "tracetool "]
                    .iter()
                    .any(|own| title.contains(&format!("\"{own}")))
            }
        }
    }
}

/// The id of `seconds id size`.
fn id_in_line(line: &str) -> Option<u64> {
    let numbers: Vec<i64> = line.split(' ').map(|word| word.parse().ok()).collect::<Option<_>>()?;
    numbers.get(1).filter(|_| numbers.len() == 3).and_then(|&id| id.try_into().ok())
}

/// Whether ids count from 0 in order of first request, as those of others' traces do not.
fn are_dense(mut ids: impl Iterator<Item = Option<u64>>) -> bool {
    let count = ids.try_fold(0, |next, id| id.filter(|&id| id <= next).map(|id| next.max(id + 1)));
    count.is_some_and(|count| count > 0)
}
