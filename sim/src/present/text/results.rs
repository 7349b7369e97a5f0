//! A sweep's results.

use std::fmt;

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::units::format_size;

use super::names::Names;
use super::{write_table, write_totals};
use crate::present::table::Table;
use crate::present::words::{count, duration, percent, points, range};
use crate::results::{Misses, WarmStart, WholeLog, ratio};
use crate::{Baseline, Counts, Results, Row};

impl Results {
    /// Each trace with its rows.
    pub(crate) fn by_trace(&self) -> impl Iterator<Item = (&Baseline, Vec<&Row>)> {
        let single = std::slice::from_ref(&self.baseline);
        (if self.traces.is_empty() { single } else { &self.traces }).iter().map(|baseline| {
            (baseline, self.rows.iter().filter(|row| row.input == baseline.input).collect())
        })
    }
}

/// The tables of `sim run`.
impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (baseline, rows) in self.by_trace() {
            if let Some(name) = &baseline.input {
                writeln!(f, "\n== {}", escape_terminal(name.as_bytes()))?;
            }
            let names = Names::of(&rows);
            names.fmt(f)?;
            write_totals(f, &baseline.trace, baseline.source.as_ref())?;
            caveats(baseline).iter().try_for_each(|caveat| writeln!(f, "{caveat}"))?;
            for table in [table(baseline, &rows), misses(&rows, &names), classes(&rows, &names)] {
                write_table(f, &table)?;
            }
            write_windows(f, &rows, &names)?;
        }
        Ok(())
    }
}

/// What a reader must know of how the counts came about, in sentences.
pub(crate) fn caveats(baseline: &Baseline) -> Vec<String> {
    let mut caveats = Vec::new();
    if baseline.whole_log.is_some() {
        caveats.push("The whole log adds the other client requests, but no tunnels.".into());
    }
    caveats.extend(baseline.warm_start.iter().flat_map(warm_start));
    if let Some(sample) = baseline.sample {
        let (share, objects) = (percent(sample.share), count(sample.objects));
        let requests = count(sample.requests);
        caveats.push(format!(
            "Counts are for a {share} sample: {objects} objects, {requests} requests."
        ));
    }
    let simulated = baseline.sample.map_or(baseline.trace.requests, |sample| sample.requests);
    if let warmup @ 1.. = simulated.saturating_sub(baseline.infinite.requests) {
        caveats.push(format!("The first {} requests are warm-up, and not counted.", count(warmup)));
    }
    if let Some(share) = baseline.assumed_age_share.filter(|share| *share > 0.0).map(percent) {
        caveats.push(format!("{share} of objects have no Last-Modified, and take --assume-age."));
    }
    caveats
}

/// What a warm start means for the figures, in sentences.
pub(crate) fn warm_start(start: &WarmStart) -> [String; 2] {
    let (share, size) = (100.0 * start.found_share, format_size(start.measured_up_to));
    [
        format!(
            "The cache was warm when the log began: {share:.0}% of first requests found a copy."
        ),
        match start.running_seconds.map(|seconds| duration(seconds.saturating_mul(1000))) {
            Some(time) => {
                format!("It had run for only about {time}, and so has each that is modelled.")
            }
            None => format!(
                "Each figure is for a cache that ran all along, and is extrapolated above {size}."
            ),
        },
    ]
}

/// A result, or a yardstick, which has only counts.
struct Line<'a> {
    name: String,
    counts: Counts,
    whole_log: Option<WholeLog>,
    row: Option<&'a Row>,
}

impl<'a> Line<'a> {
    /// A server's details are of the kept lines alone, and would only crowd its table.
    fn textbook_row(&self) -> Option<&'a Row> {
        self.row.filter(|row| row.whole_log.is_none())
    }

    /// A ratio, unless the log is too short to tell it.
    fn known(&self, ratio: f64) -> String {
        self.row
            .and_then(Row::needs_log_seconds)
            .map_or_else(|| percent(ratio), |_| "unknown".into())
    }

    fn share_of_requests(&self, field: fn(&Row) -> Option<u64>) -> Option<String> {
        Some(percent(ratio(field(self.textbook_row()?)?, self.counts.requests)))
    }
}

/// The rows of one trace, and its yardsticks.
pub(crate) fn table(baseline: &Baseline, rows: &[&Row]) -> Table {
    let names = Names::of(rows);
    let line = |&row| Line {
        name: names.name(row),
        counts: row.counts,
        whole_log: row.whole_log,
        row: Some(row),
    };
    let mut lines: Vec<Line<'_>> = rows.iter().map(line).collect();
    let yardstick =
        |name: &str, counts, whole_log| Line { name: name.into(), counts, whole_log, row: None };
    let infinite = baseline.warm_start.map_or("infinite cache", |_| "infinite, from empty");
    lines.push(yardstick(infinite, baseline.infinite, None));
    lines.extend(
        baseline.log.map(|counts| yardstick("the log's own tags", counts, baseline.whole_log)),
    );

    let table = Table::of(&lines)
        .left("policy", |line| line.name.clone())
        .right("size", |line| Some(line.row?.size_name()));
    let table = if rows.iter().any(|row| row.whole_log.is_some()) {
        table
            .right("whole log: hits", |line| Some(line.known(line.whole_log?.counts.hit_ratio)))
            .right("range", |line| Some(range(line.row?.range?.hit_ratio)))
            .right("bytes", |line| Some(line.known(line.whole_log?.counts.byte_hit_ratio)))
            .right("range", |line| Some(range(line.row?.range?.byte_hit_ratio)))
            .right("from memory", |line| {
                let WholeLog { counts, memory_hits, .. } = line.whole_log?;
                Some(percent(ratio(memory_hits?, counts.requests)))
            })
            .right("kept lines: hits", |line| line.known(line.counts.hit_ratio))
            .right("bytes", |line| line.known(line.counts.byte_hit_ratio))
    } else {
        table
            .right("hit ratio", |line| percent(line.counts.hit_ratio))
            .right("byte hit ratio", |line| percent(line.counts.byte_hit_ratio))
    };
    table
        .right("evictions", |line| Some(count(line.row?.evictions)))
        .right("not stored", |line| {
            Some(line.textbook_row()?.refused).filter(|&some| some > 0).map(count)
        })
        .right("memory hits", |line| line.share_of_requests(|row| row.memory_hits))
        .right("disk hits", |line| line.share_of_requests(|row| row.disk_hits))
        .right("fresh hits", |line| line.share_of_requests(|row| row.fresh_hits))
        .right("refresh hits", |line| line.share_of_requests(|row| row.refresh_hits))
        .right("stale hits", |line| line.share_of_requests(|row| row.stale_hits))
        .right("replica hits", |line| line.share_of_requests(|row| row.replica_hits))
        .right("copied", |line| line.row?.bytes_copied.map(format_size))
        .right("fetch time saved", |line| {
            let (saved, all) = (line.row?.fetch_ms_saved?, line.row?.fetch_ms?);
            Some(format!("{} s ({})", count(saved / 1000), percent(ratio(saved, all))))
        })
        .right("strength", |line| Some(format!("{:.3e}", line.row?.strength?)))
        .right("relative", |line| Some(format!("{:.3}", line.row?.relative_strength?)))
        .right("points below bound", |line| {
            let cold = line.row.filter(|row| row.range.is_none())?;
            let (hits, bytes) = (cold.hit_ratio_gap?, cold.byte_hit_ratio_gap?);
            Some(format!("{} / {}", points(hits), points(bytes)))
        })
        .left("sample", |line| line.row?.sample_warning.as_ref().map(|_| "not trusted".into()))
        .finish()
}

/// Where the misses of a server's first row go.
fn misses(rows: &[&Row], names: &Names<'_>) -> Table {
    let Some((row, whole)) = rows.first().and_then(|row| Some((row, row.whole_log?.counts))) else {
        return Table::of(rows).finish();
    };
    let causes: Vec<&Misses> = row.misses.iter().filter(|misses| misses.requests > 0).collect();
    let heading = format!("misses of {} at {}", names.name(row), row.size_name());
    Table::of(&causes)
        .left(&heading, |misses| misses.cause.name().to_owned())
        .right("of requests", |misses| percent(ratio(misses.requests, whole.requests)))
        .right("of bytes", |misses| percent(ratio(misses.bytes, whole.bytes)))
        .finish()
}

fn classes(rows: &[&Row], names: &Names<'_>) -> Table {
    let lines: Vec<_> =
        rows.iter().flat_map(|&row| row.classes.iter().map(move |class| (row, class))).collect();
    Table::of(&lines)
        .left("policy", |(row, _)| names.name(row))
        .right("size", |(row, _)| row.size_name())
        .left("class", |(_, class)| class.class.clone())
        .right("requests", |(_, class)| count(class.counts.requests))
        .right("hit ratio", |(_, class)| percent(class.counts.hit_ratio))
        .right("byte hit ratio", |(_, class)| percent(class.counts.byte_hit_ratio))
        .finish()
}

/// There can be millions of windows, so each line is written as it is made.
fn write_windows(f: &mut fmt::Formatter<'_>, rows: &[&Row], names: &Names<'_>) -> fmt::Result {
    let rows: Vec<&Row> = rows.iter().copied().filter(|row| !row.windows.is_empty()).collect();
    let width = |heading: &str, cell: &dyn Fn(&Row) -> String| {
        rows.iter().map(|row| cell(row).chars().count()).fold(heading.len(), usize::max)
    };
    let policy = width("policy", &|row| names.name(row));
    let size = width("size", &|row| row.size_name());
    let requests = width("requests", &|row| count(row.counts.requests));
    if !rows.is_empty() {
        write!(f, "\n{:<policy$}  {:>size$}  {:>requests$}", "policy", "size", "requests")?;
        writeln!(f, "  hit ratio  byte hit ratio  window: hits  window: bytes")?;
    }
    for row in rows {
        let (name, capacity) = (names.name(row), row.size_name());
        for window in &row.windows {
            writeln!(
                f,
                "{name:<policy$}  {capacity:>size$}  {:>requests$}  {:>9}  {:>14}  {:>12}  {:>13}",
                count(window.running.requests),
                percent(window.running.hit_ratio),
                percent(window.running.byte_hit_ratio),
                percent(window.window_hit_ratio),
                percent(window.window_byte_hit_ratio)
            )?;
        }
    }
    Ok(())
}
