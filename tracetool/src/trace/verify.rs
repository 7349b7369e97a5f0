//! Checks a whole trace.

use super::error::check;
use super::writer::LatestSizes;
use super::{Columns, Error, Summary, Trace, WholeLog};

impl Trace {
    /// Decodes everything, and checks the checksums, the order of ids, the marks of change and
    /// the summary. `progress` is told the requests done and their total.
    pub fn verify(&self, mut progress: impl FnMut(u64, u64)) -> Result<(), Error> {
        let stored = self.summary();
        let mut counted = Summary {
            columns: stored.columns,
            has_urls: stored.has_urls,
            source: stored.source.clone(),
            whole_log: stored.whole_log,
            url_tests: stored.url_tests.clone(),
            ..Summary::default()
        };
        let mut sizes = LatestSizes::default();
        let mut reader = self.reader(Columns::all());
        while let Some(block) = reader.next_block()? {
            for request in block.requests() {
                counted.add(&request).map_err(Error::Damaged)?;
                check(sizes.is_change(&request) == request.changed, "a change is marked wrongly")?;
                sizes.record(&request);
            }
            progress(counted.requests, stored.requests);
        }
        check(counted == *stored, "its summary does not match its requests")?;
        match stored.whole_log {
            Some(totals) => self.verify_lines(totals),
            None => self.for_each_url(|_| Ok(())),
        }
    }

    fn verify_lines(&self, stored: WholeLog) -> Result<(), Error> {
        let catalog = self.catalog()?;
        let mut counted = WholeLog { urls: stored.urls, ..WholeLog::default() };
        let mut reader = self.lines(&catalog);
        while let Some(lines) = reader.next_lines()? {
            lines.iter().for_each(|line| counted.count(line));
        }
        check(counted == stored, "its summary does not match its lines")
    }
}
