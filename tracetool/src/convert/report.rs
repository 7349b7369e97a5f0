//! What a conversion found, and whether that is a result at all.

use super::Error;
use super::batch::{Batch, SHOWN_FAULTS};
use super::log::Log;
use super::settings::Settings;
use super::tally::{Reason, Tally};
use crate::trace::{Source, Summary};

/// Hidden traffic is worth a warning from this share of the lines or of the bytes.
const NOTABLE_PERCENT: f64 = 10.0;
/// The numbers that spreadsheets give the days from 1990 to 2050.
const SERIAL_DAYS: std::ops::Range<i64> = 32_874..54_789;

/// The outcome of a conversion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The totals of the trace.
    pub summary: Summary,
    /// What was read and what was skipped. The summary holds the same.
    pub source: Source,
    warnings: Vec<String>,
}

impl Report {
    /// What the user should know, one line each: malformed lines, hidden traffic, files left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// What has been found in one log so far.
pub(super) struct LogFindings {
    name: String,
    format: &'static str,
    tally: Tally,
    line_count: u64,
    faults: Vec<String>,
}

impl LogFindings {
    pub fn new(log: &Log) -> Self {
        let (name, format) = (log.name.clone(), log.parser.name());
        Self { name, format, tally: Tally::default(), line_count: 0, faults: Vec::new() }
    }

    /// Takes in the log's next batch. If `strict`, an unreadable line is an error.
    pub fn add(&mut self, batch: &Batch, strict: bool) -> Result<(), Error> {
        for fault in batch.faults.iter().take(SHOWN_FAULTS - self.faults.len()) {
            let message =
                format!("line {} {}", self.line_count + fault.index + 1, fault.description);
            if strict {
                return Err(Error::unusable(&self.name, format_args!("malformed: {message}")));
            }
            self.faults.push(message);
        }
        self.tally.add(&batch.tally);
        self.line_count += batch.line_count;
        Ok(())
    }
}

/// What has been found in the logs that are done.
pub(super) struct Findings {
    /// What to call the inputs together.
    name: String,
    formats: Vec<&'static str>,
    tally: Tally,
    faults: Vec<String>,
    warnings: Vec<String>,
}

impl Findings {
    pub fn new(logs: &[Log], warnings: Vec<String>) -> Self {
        let mut formats: Vec<_> = logs.iter().map(|log| log.parser.name()).collect();
        formats.sort_unstable();
        formats.dedup();
        let name = if let [only] = logs { only.name.clone() } else { "the inputs".into() };
        Self { name, formats, tally: Tally::default(), faults: Vec::new(), warnings }
    }

    /// Takes in a finished log, unless it is mostly malformed.
    pub fn add(&mut self, log: &LogFindings) -> Result<(), Error> {
        let (unreadable, lines) = (log.tally.unreadable_lines(), log.tally.content_lines());
        if let Some(first) = log.faults.first().filter(|_| 2 * unreadable > lines) {
            let cause = format!(
                "{unreadable} of {lines} lines are malformed, read as {}; {first}",
                log.format
            );
            return Err(Error::unusable(&log.name, cause));
        }
        self.tally.add(&log.tally);
        let shown = log.faults.iter().take(SHOWN_FAULTS - self.faults.len());
        self.faults.extend(shown.map(|fault| format!("{}: {fault}", log.name)));
        Ok(())
    }

    /// Adds what was skipped after the merge, and fails if no request is left.
    pub fn conclude(&mut self, late: &Tally) -> Result<Source, Error> {
        self.tally.add(late);
        let source = self.source();
        if source.skipped.iter().map(|skipped| skipped.lines).sum::<u64>() < source.lines {
            return Ok(source);
        }
        let reasons = source.skipped.iter().take(3);
        let causes: Vec<_> = reasons
            .map(|skipped| format!("{} {} ({})", skipped.lines, skipped.reason, skipped.meaning()))
            .chain(self.hidden_traffic())
            .collect();
        let cause = format!("no usable request in {} lines", source.lines);
        Err(Error::unusable(&self.name, [&[cause][..], &causes].concat().join("; ")))
    }

    fn source(&self) -> Source {
        Source {
            format: self.formats.join("+"),
            is_squid: self.tally.squid_lines > 0,
            lines: self.tally.total.lines,
            log_bytes: self.tally.total.bytes,
            skipped: self.tally.skipped(),
        }
    }

    pub fn into_report(self, summary: Summary, settings: &Settings) -> Report {
        let mut warnings = self.warnings.clone();
        let unreadable = self.tally.unreadable_lines();
        warnings.extend(self.faults.iter().map(|fault| format!("skipped as malformed: {fault}")));
        if unreadable > self.faults.len() as u64 {
            warnings.push(format!("{unreadable} malformed lines were skipped in all"));
        }
        warnings.extend(self.hidden_traffic());
        let times_ms = [summary.first_time_ms, summary.last_time_ms];
        if self.formats.contains(&"csv")
            && times_ms.iter().all(|ms| SERIAL_DAYS.contains(&(ms / 1000)))
        {
            warnings.push(
                "the times were read as seconds, but look like a spreadsheet's day numbers; \
                 if they are, save them as dates"
                    .into(),
            );
        }
        if settings.store_dates.is_some() && self.tally.dated_by_store_log == 0 {
            warnings.push("the store.log has none of the requested URLs".into());
        }
        Report { summary, source: self.source(), warnings }
    }

    /// Warnings about traffic that a cache might serve, but that the log cannot tell apart.
    fn hidden_traffic(&self) -> impl Iterator<Item = String> {
        let kinds = [
            (
                Reason::StrippedQuery,
                "URLs whose query Squid stripped",
                "put `strip_query_terms off` in squid.conf, or accept merged objects with --keep-stripped-queries",
            ),
            (
                Reason::Tunnel,
                "CONNECT tunnels",
                "no proxy can cache inside them unless it decrypts them (`ssl_bump` in squid.conf)",
            ),
        ];
        let out_of_range = self.tally.get(Reason::TimeRange);
        let lines = self.tally.content_lines() - out_of_range.lines;
        let bytes = self.tally.total.bytes - out_of_range.bytes;
        kinds.into_iter().filter_map(move |(reason, what, advice)| {
            let percent = |part: u64, whole: u64| 100.0 * part as f64 / whole.max(1) as f64;
            let hidden = self.tally.get(reason);
            let (of_lines, of_bytes) = (percent(hidden.lines, lines), percent(hidden.bytes, bytes));
            (of_lines.max(of_bytes) >= NOTABLE_PERCENT).then(|| {
                format!("{what} hide {of_lines:.0}% of the lines and {of_bytes:.0}% of the bytes: {advice}")
            })
        })
    }
}
