//! Checks a whole trace.

use super::error::check;
use super::writer::LatestSizes;
use super::{Columns, Error, Summary, Trace};

impl Trace {
    /// Decodes everything, and checks the checksums, the order of ids, the marks of change and
    /// the summary. `progress` is told the requests done and their total.
    pub fn verify(&self, mut progress: impl FnMut(u64, u64)) -> Result<(), Error> {
        let stored = self.summary();
        let mut counted = Summary {
            columns: stored.columns,
            has_urls: stored.has_urls,
            source: stored.source.clone(),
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
        self.for_each_url(|_| Ok(()))
    }
}
