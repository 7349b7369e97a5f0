//! What a conversion found, and whether that is a result at all.

use super::batch::{Batch, SHOWN_FAULTS};
use super::doubts::{self, Spot};
use super::guess::Guess;
use super::log::Log;
use super::settings::Settings;
use super::strays::Strays;
use super::tally::Tally;
use super::{Error, Format, SizeTolerance, unused};
use crate::parse::Reading;
use crate::trace::{Server, Source, Summary};

/// A folder of logs can raise the same doubt about each.
const SHOWN_DOUBTS: usize = 8;

/// The outcome of a conversion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The totals of the trace.
    pub summary: Summary,
    /// What was read and what was skipped. The summary holds the same.
    pub source: Source,
    /// How the logs were understood.
    pub guess: Guess,
    warnings: Vec<String>,
    /// Those of them that are only about the requests that the filter keeps.
    of_filter: Vec<String>,
}

impl Report {
    /// What the user should know, one line each, the gravest first: lines skipped, fields in
    /// doubt, hidden traffic, files left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The [`warnings`](Self::warnings) that also hold for figures over the whole log.
    pub fn whole_log_warnings(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().filter(|warning| !self.of_filter.contains(warning))
    }
}

/// What has been found in one log so far.
pub(super) struct LogFindings {
    name: String,
    format: String,
    spot: Spot,
    pub strays: Strays,
    tally: Tally,
    line_count: u64,
    faults: Vec<String>,
}

impl LogFindings {
    pub fn new(log: &Log) -> Self {
        let (name, format) = (log.name.clone(), log.reading.format.clone());
        Self {
            name,
            format,
            spot: Spot::default(),
            strays: Strays::default(),
            tally: Tally::default(),
            line_count: 0,
            faults: Vec::new(),
        }
    }

    /// Takes in the log's next batch. If `strict`, an unreadable line is an error.
    pub fn add(&mut self, batch: &Batch, strict: bool) -> Result<(), Error> {
        self.line_count = batch.lines_before.unwrap_or(self.line_count);
        self.spot.add(&batch.entries);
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
    readings: Vec<Reading>,
    doubts: Vec<String>,
    tally: Tally,
    faults: Vec<String>,
    warnings: Vec<String>,
    /// The server whose configuration was given, other than Squid.
    configured: Option<Server>,
    bumps_tunnels: bool,
}

impl Findings {
    pub fn new(logs: &[Log], warnings: Vec<String>, settings: &Settings) -> Self {
        let (mut readings, mut doubts) = (Vec::<Reading>::new(), Vec::new());
        for log in logs {
            let is_same = |known: &Reading| {
                known.to_string() == log.reading.to_string()
                    && known.time_unit == log.reading.time_unit
            };
            if !readings.iter().any(is_same) {
                readings.push(log.reading.clone());
            }
            doubts.extend(log.reading.doubts.iter().map(|doubt| format!("{}: {doubt}", log.name)));
        }
        let name = if let [only] = logs { only.name.clone() } else { "the inputs".into() };
        let args = &settings.args;
        let configured = (args.nginx_conf.as_ref().map(|_| Server::Nginx))
            .or(args.varnishncsa_conf.as_ref().map(|_| Server::Varnish));
        let (tally, faults, bumps_tunnels) = (Tally::default(), Vec::new(), settings.bumps_tunnels);
        Self { name, readings, doubts, tally, faults, warnings, configured, bumps_tunnels }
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
        self.doubts.extend(log.spot.warnings(&log.name).chain(log.strays.warning(&log.name)));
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
            .chain(self.doubts.first().cloned())
            .chain(self.hidden_traffic())
            .collect();
        let cause = format!("no usable request in {} lines", source.lines);
        Err(Error::unusable(&self.name, [&[cause][..], &causes].concat().join("; ")))
    }

    fn source(&self) -> Source {
        // Scripts know an export as the table that it is.
        let is_export = |name: &str| name == Format::Exported.name();
        let names = self.readings.iter().map(|reading| &*reading.format);
        let mut formats: Vec<_> =
            names.map(|name| if is_export(name) { "csv" } else { name }).collect();
        formats.sort_unstable();
        formats.dedup();
        let is_squid = self.tally.squid_lines > 0;
        let server = self.configured.or(self.tally.vocabulary.server()).filter(|_| !is_squid);
        Source {
            format: formats.join("+"),
            is_squid,
            server_hint: server.map(|server| server.name().into()),
            lines: self.tally.total.lines,
            log_bytes: self.tally.total.bytes,
            skipped: self.tally.skipped(),
        }
    }

    pub fn into_report(self, summary: Summary, settings: &Settings) -> Report {
        let guess = Guess::new(self.readings.clone(), &summary);
        let mut warnings: Vec<_> =
            doubts::mostly_skipped(&self.tally, summary.requests).into_iter().collect();
        warnings.extend(self.doubts.iter().take(SHOWN_DOUBTS).cloned());
        if self.doubts.len() > SHOWN_DOUBTS {
            warnings.push(format!(
                "{} more such doubts are not shown",
                self.doubts.len() - SHOWN_DOUBTS
            ));
        }
        warnings.extend(doubts::odd_totals(&summary, &guess));
        if settings.size_tolerance != SizeTolerance::ANY
            && self.readings.iter().any(|reading| reading.dips)
        {
            warnings.push(
                "many replies are smaller than those of their URL before and after, as when downloads \
                 are cut short or compressed for some clients; each counts as a change, unless \
                 --size-tolerance is any"
                    .into(),
            );
        }
        warnings.extend(self.warnings.iter().cloned());
        let unreadable = self.tally.unreadable_lines();
        warnings.extend(self.faults.iter().map(|fault| format!("skipped as malformed: {fault}")));
        if unreadable > self.faults.len() as u64 {
            warnings.push(format!("{unreadable} malformed lines were skipped in all"));
        }
        warnings.extend(self.hidden_traffic());
        let is_of_filter = |warning: &String| !warning.starts_with(doubts::TUNNELS);
        let of_filter = self.hidden_traffic().filter(is_of_filter).collect();
        let source = self.source();
        warnings.extend(unused::by_outcome(
            &settings.args,
            &summary,
            &source,
            self.tally.dated_by_store_log,
        ));
        Report { summary, source, guess, warnings, of_filter }
    }

    fn hidden_traffic(&self) -> impl Iterator<Item = String> {
        let bumps_tunnels = self.bumps_tunnels || self.tally.bumped_tunnels > 0;
        let has_ranges = self.readings.iter().any(Reading::has_ranges);
        doubts::hidden_traffic(&self.tally, has_ranges, bumps_tunnels)
    }
}
