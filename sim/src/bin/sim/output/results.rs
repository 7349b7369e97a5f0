//! A sweep's results, for people.

use std::io::{self, Write};

use cuttle_sim::results::Totals;
use cuttle_sim::{Baseline, Counts, PolicySpec, Results, Row};
use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::units::format_size;

use super::{Table, count, percent};

pub(super) fn write(out: &mut impl Write, results: &Results) -> io::Result<()> {
    let single = std::slice::from_ref(&results.baseline);
    for baseline in if results.traces.is_empty() { single } else { &results.traces } {
        let rows: Vec<&Row> =
            results.rows.iter().filter(|row| row.input == baseline.input).collect();
        if let Some(name) = &baseline.input {
            writeln!(out, "\n== {}", escape_terminal(name.as_bytes()))?;
        }
        write_introduction(out, baseline)?;
        write_rows(out, baseline, &rows)?;
        write_classes(out, &rows)?;
        write_windows(out, &rows)?;
    }
    out.flush()
}

fn write_introduction(out: &mut impl Write, baseline: &Baseline) -> io::Result<()> {
    let Totals { requests, objects, bytes, object_bytes, .. } = baseline.trace;
    let (sent, stored) = (format_size(bytes), format_size(object_bytes));
    writeln!(
        out,
        "{} requests ({sent}) for {} objects ({stored})",
        count(requests),
        count(objects)
    )?;
    if let Some(source) = &baseline.source {
        let (lines, bytes) = (percent(source.line_share), percent(source.byte_share));
        writeln!(
            out,
            "That is {lines} of the log's {} lines, and {bytes} of its bytes.",
            count(source.log.lines)
        )?;
    }
    if let Some(sample) = baseline.sample {
        let (share, objects) = (percent(sample.share), count(sample.objects));
        writeln!(
            out,
            "Counts are for a {share} sample: {objects} objects, {} requests.",
            count(sample.requests)
        )?;
    }
    let simulated = baseline.sample.map_or(requests, |sample| sample.requests);
    if let warmup @ 1.. = simulated.saturating_sub(baseline.infinite.requests) {
        writeln!(out, "The first {} requests are warm-up, and not counted.", count(warmup))?;
    }
    if let Some(share) = baseline.assumed_age_share.filter(|share| *share > 0.0) {
        writeln!(
            out,
            "{} of objects have no Last-Modified, and take --assume-age.",
            percent(share)
        )?;
    }
    writeln!(out)
}

/// A policy without the parameters that have their defaults.
fn short_name(row: &Row) -> String {
    row.policy.parse().map_or_else(|_| row.policy.clone(), |policy: PolicySpec| policy.short_name())
}

/// A result, or a yardstick, which has only counts.
struct Line<'a> {
    name: String,
    counts: Counts,
    row: Option<&'a Row>,
}

impl Line<'_> {
    fn share_of_requests(&self, field: fn(&Row) -> Option<u64>) -> Option<String> {
        Some(percent(field(self.row?)? as f64 / self.counts.requests.max(1) as f64))
    }
}

fn write_rows(out: &mut impl Write, baseline: &Baseline, rows: &[&Row]) -> io::Result<()> {
    let result = |row: &&'_ Row| Line { name: short_name(row), counts: row.counts, row: None };
    let mut lines: Vec<Line<'_>> =
        rows.iter().map(|row| Line { row: Some(row), ..result(row) }).collect();
    lines.push(Line { name: "infinite cache".into(), counts: baseline.infinite, row: None });
    lines.extend(baseline.log.map(|counts| Line {
        name: "the log's own tags".into(),
        counts,
        row: None,
    }));

    let points = |gap: f64| format!("{:.2}", gap * 100.0);
    let mut table = Table::new(&lines);
    table.left("policy", |line| Some(line.name.clone()));
    table.right("size", |line| Some(format_size(line.row?.capacity)));
    table.right("hit ratio", |line| Some(percent(line.counts.hit_ratio)));
    table.right("byte hit ratio", |line| Some(percent(line.counts.byte_hit_ratio)));
    table.right("evictions", |line| Some(count(line.row?.evictions)));
    table.right("not stored", |line| {
        Some(line.row?.refused).filter(|&refused| refused > 0).map(count)
    });
    table.right("memory hits", |line| line.share_of_requests(|row| row.memory_hits));
    table.right("disk hits", |line| line.share_of_requests(|row| row.disk_hits));
    table.right("fresh hits", |line| line.share_of_requests(|row| row.fresh_hits));
    table.right("refresh hits", |line| line.share_of_requests(|row| row.refresh_hits));
    table.right("stale hits", |line| line.share_of_requests(|row| row.stale_hits));
    table.right("replica hits", |line| line.share_of_requests(|row| row.replica_hits));
    table.right("copied", |line| line.row?.bytes_copied.map(format_size));
    table.right("fetch time saved", |line| {
        let (saved, all) = (line.row?.fetch_ms_saved?, line.row?.fetch_ms?);
        Some(format!("{} s ({})", count(saved / 1000), percent(saved as f64 / all.max(1) as f64)))
    });
    table.right("strength", |line| Some(format!("{:.3e}", line.row?.strength?)));
    table.right("relative", |line| Some(format!("{:.3}", line.row?.relative_strength?)));
    table.right("points below bound", |line| {
        Some(format!(
            "{} / {}",
            points(line.row?.hit_ratio_gap?),
            points(line.row?.byte_hit_ratio_gap?)
        ))
    });
    table.write(out)
}

/// A table with a line for each part of each row, unless there are none.
fn write_parts<P>(
    out: &mut impl Write,
    rows: &[&Row],
    parts: fn(&Row) -> &[P],
    add_columns: impl FnOnce(&mut Table<'_, (&Row, &P)>),
) -> io::Result<()> {
    let lines: Vec<_> =
        rows.iter().flat_map(|&row| parts(row).iter().map(move |part| (row, part))).collect();
    if lines.is_empty() {
        return Ok(());
    }
    let mut table = Table::new(&lines);
    table.left("policy", |(row, _)| Some(short_name(row)));
    table.right("size", |(row, _)| Some(format_size(row.capacity)));
    add_columns(&mut table);
    writeln!(out)?;
    table.write(out)
}

fn write_classes(out: &mut impl Write, rows: &[&Row]) -> io::Result<()> {
    write_parts(
        out,
        rows,
        |row| &row.classes,
        |table| {
            table.left("class", |(_, class)| Some(class.class.clone()));
            table.right("requests", |(_, class)| Some(count(class.counts.requests)));
            table.right("hit ratio", |(_, class)| Some(percent(class.counts.hit_ratio)));
            table.right("byte hit ratio", |(_, class)| Some(percent(class.counts.byte_hit_ratio)));
        },
    )
}

fn write_windows(out: &mut impl Write, rows: &[&Row]) -> io::Result<()> {
    write_parts(
        out,
        rows,
        |row| &row.windows,
        |table| {
            table.right("requests", |(_, window)| Some(count(window.running.requests)));
            table.right("hit ratio", |(_, window)| Some(percent(window.running.hit_ratio)));
            table.right("byte hit ratio", |(_, window)| {
                Some(percent(window.running.byte_hit_ratio))
            });
            table.right("window: hits", |(_, window)| Some(percent(window.window_hit_ratio)));
            table.right("window: bytes", |(_, window)| Some(percent(window.window_byte_hit_ratio)));
        },
    )
}
