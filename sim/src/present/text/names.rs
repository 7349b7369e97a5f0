//! Names for rows that are short enough for a table or a legend.

use std::fmt;

use crate::Row;
use crate::present::words::{plain, short_name};

/// A server's row spells out every setting. Those that all rows share are named once.
pub(crate) struct Names<'a> {
    shared: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub(crate) fn of(rows: &[&'a Row]) -> Self {
        let first = rows.first().filter(|row| row.whole_log.is_some());
        let all_have = |setting: &&str| {
            rows.iter().all(|row| row.policy.split(':').any(|part| part == *setting))
        };
        let settings = first.into_iter().flat_map(|row| row.policy.split(':').skip(1));
        Self { shared: settings.filter(all_have).collect() }
    }

    pub(crate) fn name(&self, row: &Row) -> String {
        match &row.what_if {
            Some(file) => plain(file),
            None if self.shared.is_empty() => short_name(&row.policy),
            None => {
                let own = row.policy.split(':').filter(|part| !self.shared.contains(part));
                plain(&own.collect::<Vec<_>>().join(":"))
            }
        }
    }
}

/// The server and its shared settings, in whole lines. Nothing for the textbook's caches.
impl fmt::Display for Names<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let server = match self.shared.iter().find_map(|part| part.strip_prefix("model=")) {
            None => return Ok(()),
            Some("squid") => "Squid".into(),
            Some("varnish") => "Varnish".into(),
            Some(other) => plain(other),
        };
        let settings = self.shared.iter().filter(|part| !part.starts_with("model="));
        let settings: Vec<_> = settings.map(|part| plain(&part.replacen('=', " ", 1))).collect();
        let lines: Vec<_> = settings.chunks(3).map(|some| some.join(", ")).collect();
        writeln!(
            f,
            "{server}{}{}",
            if lines.is_empty() { "" } else { " with " },
            lines.join(",\n  ")
        )
    }
}
