//! Merges logs by time into one trace. Lines keep their order within each log.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::batch::{Batch, Entry};
use super::log::{Inputs, Log};
use super::numbering::Numbering;
use super::report::{Findings, LogFindings};
use super::settings::Settings;
use super::stream::{Stream, Workers};
use super::{Error, Report};

/// A log's place in the merge: the time of its next request, and then its rank among the logs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    time_ms: i64,
    rank: usize,
}

enum State {
    /// Not opened until the merge reaches its first time.
    Waiting(Box<Log>),
    Open(Box<OpenLog>),
    Done,
}

struct OpenLog {
    stream: Stream,
    findings: LogFindings,
    batch: Batch,
    /// The one after it, if that has been read already.
    ahead: Option<Batch>,
    /// How many of the batch's entries have been written.
    written: usize,
}

struct Merge<'a, W: Write, P> {
    settings: &'a Arc<Settings>,
    numbering: Numbering<W>,
    workers: Workers,
    open_logs: usize,
    read_bytes: Arc<AtomicU64>,
    progress: P,
}

pub(super) fn run(
    inputs: Inputs,
    settings: &Arc<Settings>,
    out: impl Write,
    mut progress: impl FnMut(u64, u64),
) -> Result<Report, Error> {
    let Inputs { mut logs, total_bytes, read_bytes, warnings, .. } = inputs;
    // The order of the arguments decides only among logs that have no times.
    logs.sort_by_cached_key(|log| {
        (log.first_time_ms, (log.first_time_ms != 0).then(|| log.name.clone()))
    });
    let mut findings = Findings::new(&logs, warnings, settings);
    let first_turn =
        |(rank, log): (usize, &Log)| Reverse(Turn { time_ms: log.first_time_ms, rank });
    let mut turns: BinaryHeap<_> = logs.iter().enumerate().map(first_turn).collect();
    let mut states: Vec<_> = logs.into_iter().map(|log| State::Waiting(log.into())).collect();
    let mut merge = Merge {
        settings,
        numbering: Numbering::new(out, settings)?,
        workers: Workers::new(),
        open_logs: 0,
        read_bytes,
        // A live log can grow while it is read.
        progress: |done: u64| progress(done, total_bytes.map_or(0, |total| total.max(done))),
    };

    while let Some(Reverse(Turn { rank, .. })) = turns.pop() {
        let state = &mut states[rank];
        if let State::Waiting(_) = state
            && let State::Waiting(log) = std::mem::replace(state, State::Done)
        {
            *state = State::Open(merge.open(*log)?.into());
        }
        let State::Open(log) = state else { continue };
        if let Some(turn) = merge.write_until(log, rank, turns.peek().map(|next| next.0))? {
            turns.push(Reverse(turn));
        } else {
            findings.add(&log.findings)?;
            merge.open_logs -= 1;
            *state = State::Done;
        }
    }

    let Numbering { mut writer, tally, .. } = merge.numbering;
    writer.set_source(findings.conclude(&tally)?);
    Ok(findings.into_report(writer.finish()?, settings))
}

impl<W: Write, P: FnMut(u64)> Merge<'_, W, P> {
    fn open(&mut self, log: Log) -> Result<OpenLog, Error> {
        let (findings, name) = (LogFindings::new(&log), log.name.clone());
        let (first_chunk, feed) = log.start(&self.read_bytes)?;
        let stream = Stream::new(name, first_chunk, feed, self.settings);
        self.open_logs += 1;
        Ok(OpenLog { stream, findings, batch: Batch::default(), ahead: None, written: 0 })
    }

    /// Writes a log's requests until it is the `rival`'s turn. Gives its next turn, if it has one.
    fn write_until(
        &mut self,
        log: &mut OpenLog,
        rank: usize,
        rival: Option<Turn>,
    ) -> Result<Option<Turn>, Error> {
        let turn_of = |entry: &Entry| Turn { time_ms: entry.line.time_ms, rank };
        loop {
            let entries = &log.batch.entries[log.written..];
            let stop = rival.and_then(|rival| entries.iter().position(|e| turn_of(e) > rival));
            self.numbering.write(entries, stop.unwrap_or(entries.len()), &log.batch.text)?;
            if let Some(stop) = stop {
                log.written += stop;
                return Ok(Some(turn_of(&entries[stop])));
            }
            let spent = std::mem::take(&mut log.batch);
            let next = match log.ahead.take() {
                None => log.stream.next(spent, &mut self.workers, self.open_logs)?,
                ahead => ahead,
            };
            (self.progress)(self.read_bytes.load(Ordering::Relaxed));
            let Some(mut batch) = next else { return Ok(None) };
            let strays = &mut log.findings.strays;
            if strays.needs_next(&batch.entries) {
                log.ahead = log.stream.next(Batch::default(), &mut self.workers, self.open_logs)?;
            }
            strays.mend(&mut batch.entries, log.ahead.as_ref().map_or(&[], |next| &next.entries));
            log.findings.add(&batch, self.settings.strict)?;
            (log.batch, log.written) = (batch, 0);
        }
    }
}
