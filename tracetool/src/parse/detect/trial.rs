//! Tries a parser on the start of a file, and notes what its records show.

use std::collections::HashMap;

use crate::parse::guess::Reading;
use crate::parse::record::headers::Freshness;
use crate::parse::{Line, Parser};
use crate::trace::Verdict;

/// A parser, and how it did on the start of a file.
#[derive(Debug)]
pub(crate) struct Trial {
    pub parser: Parser,
    pub reading: Reading,
    /// The earliest time seen.
    pub first_time_ms: i64,
    pub is_newest_first: bool,
    pub(crate) records: u64,
    pub(crate) with_headers: u64,
    pub(crate) unreadable: u64,
}

impl Trial {
    pub fn run(parser: Parser, mut reading: Reading, sample: &[u8]) -> Self {
        let (mut with_headers, mut unreadable) = (0, 0);
        let (mut times, mut dips) = (Vec::new(), Dips::default());
        parser.visit_lines(sample, true, |_, line| match line {
            Line::Record(record) => {
                with_headers += u64::from(record.freshness != Freshness::default());
                times.push(record.time_ms);
                let is_untagged =
                    record.tag.verdict == Verdict::Unknown && record.tag.exclusion.is_none();
                if let Some(size) =
                    record.size.filter(|_| record.status == Some(200) && is_untagged)
                {
                    dips.add(&record.url, size);
                }
            }
            Line::Malformed(..) | Line::TooLong(_) => unreadable += 1,
            Line::Blank | Line::Heading => {}
        });
        reading.dips = dips.count >= 2 && 50 * dips.count >= times.len();
        Self {
            first_time_ms: times.iter().min().copied().unwrap_or(i64::MIN),
            is_newest_first: parser.may_run_backwards(&reading) && runs_backwards(&times),
            records: times.len() as u64,
            parser,
            reading,
            with_headers,
            unreadable,
        }
    }

    /// Whether it read at least half of the lines.
    pub fn fits(&self) -> bool {
        self.records >= self.unreadable.max(1)
    }
}

/// Whether times fall from each part of a file to the next, and not just here and there.
pub(crate) fn runs_backwards(times: &[i64]) -> bool {
    let steps = |is_counted: fn(&i64, &i64) -> bool| {
        times.windows(2).filter(|pair| is_counted(&pair[1], &pair[0])).count()
    };
    let (falls, rises) = (steps(i64::lt), steps(i64::gt));
    let median = |part: &[i64]| {
        let mut part = part.to_vec();
        part.sort_unstable();
        part[part.len() / 2]
    };
    let medians: Vec<_> = times.chunks(times.len().div_ceil(6).max(1)).map(median).collect();
    falls >= 2 && falls > rises && medians.is_sorted_by(i64::ge) && medians.first() > medians.last()
}

/// Counts the replies that are smaller than those of their URL before and after.
#[derive(Default)]
struct Dips {
    latest: HashMap<Vec<u8>, [u64; 2]>,
    count: usize,
}

impl Dips {
    fn add(&mut self, url: &[u8], size: u64) {
        let [earlier, last] = self.latest.entry(url.into()).or_insert([size; 2]);
        self.count += usize::from(*earlier == size && *last + 4096 < size);
        (*earlier, *last) = (*last, size);
    }
}
