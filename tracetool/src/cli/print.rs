//! Summaries for people and for scripts.

use std::io::{self, Write};

use crate::convert::Report;
use crate::trace::{Columns, Skipped, Source, Summary, Trace};
use crate::units::format_size;
use serde_json::{Map, Value, json};

pub fn conversion(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    report.guess.lines().iter().try_for_each(|line| writeln!(out, "{line}"))?;
    writeln!(out)?;
    totals(&report.summary, out)?;
    source(&report.source, out)
}

pub fn conversion_json(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let Report { summary, source, .. } = report;
    let by_reason = |count: fn(&Skipped) -> u64| -> Map<String, Value> {
        source
            .skipped
            .iter()
            .map(|skipped| (skipped.reason.clone(), count(skipped).into()))
            .collect()
    };
    let object = json!({
        "format": source.format,
        "guess": report.guess,
        "lines": source.lines,
        "log_bytes": source.log_bytes,
        "requests": summary.requests,
        "objects": summary.objects,
        "bytes": summary.bytes,
        "object_bytes": summary.object_bytes,
        "changes": summary.changes,
        "skipped": by_reason(|skipped| skipped.lines),
        "skipped_bytes": by_reason(|skipped| skipped.bytes),
    });
    writeln!(out, "{object:#}")
}

pub fn info(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let summary = trace.summary();
    totals(summary, out)?;
    let always = ["id", "size", "changed"].map(String::from).into_iter();
    let columns =
        always.chain(summary.columns.names()).chain(summary.has_urls.then(|| "url".into()));
    writeln!(out, "columns   {}", columns.collect::<Vec<_>>().join(", "))?;
    let per_request = trace.file_size() as f64 / summary.requests.max(1) as f64;
    writeln!(
        out,
        "file      {}, {per_request:.2} bytes a request",
        format_size(trace.file_size())
    )?;
    summary.source.as_ref().map_or(Ok(()), |log| source(log, out))
}

pub fn info_json(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let mut object = serde_json::to_value(trace.summary())?;
    object["blocks"] = trace.block_count().into();
    object["file_size"] = trace.file_size().into();
    writeln!(out, "{object:#}")
}

fn totals(summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "requests  {} ({})", summary.requests, format_size(summary.bytes))?;
    let [distinct, largest] = [summary.object_bytes, summary.max_size].map(format_size);
    writeln!(out, "objects   {} ({distinct}, largest {largest})", summary.objects)?;
    writeln!(out, "changes   {}", summary.changes)?;
    if summary.hosts > 0 {
        writeln!(out, "hosts     {}", summary.hosts)?;
    }
    if summary.columns.contains(Columns::TIME) {
        writeln!(
            out,
            "time      {} to {}",
            time(summary.first_time_ms),
            time(summary.last_time_ms)
        )?;
    }
    Ok(())
}

fn time(milliseconds: i64) -> String {
    jiff::Timestamp::from_millisecond(milliseconds)
        .map_or_else(|_| format!("{milliseconds} ms"), |time| format!("{time:.0}"))
}

fn source(source: &Source, out: &mut dyn Write) -> io::Result<()> {
    let log_bytes = format_size(source.log_bytes);
    writeln!(out, "log       {} lines of {} ({log_bytes})", source.lines, source.format)?;
    if !source.skipped.is_empty() {
        writeln!(out, "\n{:<14} {:>11} {:>6} {:>10}", "skipped", "lines", "", "bytes")?;
    }
    let percent = |part: u64, whole: u64| 100.0 * part as f64 / whole.max(1) as f64;
    for skipped in &source.skipped {
        writeln!(
            out,
            "{:<14} {:>11} {:>5.1}% {:>10} {:>5.1}%  {}",
            skipped.reason,
            skipped.lines,
            percent(skipped.lines, source.lines),
            format_size(skipped.bytes),
            percent(skipped.bytes, source.log_bytes),
            skipped.meaning(),
        )?;
    }
    Ok(())
}
