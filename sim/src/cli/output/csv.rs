//! CSV, with the field names of the JSON output.

use std::io::{BufWriter, Write, stdout};

use crate::{Counts, Results, Row};
use cuttle_tracetool::text::csv_field;
use serde::Serialize;
use serde_json::{Map, Value};

type Record = Map<String, Value>;

fn record(value: impl Serialize) -> serde_json::Result<Record> {
    match serde_json::to_value(value)? {
        Value::Object(record) => Ok(record),
        _ => Err(serde::ser::Error::custom("a line of CSV needs named fields")),
    }
}

/// The plain fields that any of `records` has, in order of appearance.
fn columns(records: &[Record]) -> Vec<String> {
    let mut names = Vec::new();
    for (name, value) in records.iter().flatten() {
        if !value.is_array() && !value.is_object() && !names.contains(name) {
            names.push(name.clone());
        }
    }
    names
}

fn cells(record: &Record, columns: &[String]) -> String {
    let cells = columns.iter().map(|name| match record.get(name) {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => csv_field(text).into_owned(),
        Some(value) => value.to_string(),
    });
    cells.collect::<Vec<_>>().join(",")
}

/// Prints a line for each item, and a column for each plain field that any of them has.
pub fn print_csv(items: &[impl Serialize]) -> anyhow::Result<()> {
    let records = items.iter().map(record).collect::<Result<Vec<_>, _>>()?;
    let (columns, mut out) = (columns(&records), BufWriter::new(stdout().lock()));
    writeln!(out, "{}", columns.join(","))?;
    records.iter().try_for_each(|record| writeln!(out, "{}", cells(record, &columns)))?;
    Ok(out.flush()?)
}

fn add_ratios(record: &mut Record, prefix: &str, counts: &Counts) {
    record.insert(format!("{prefix}_hit_ratio"), counts.hit_ratio.into());
    record.insert(format!("{prefix}_byte_hit_ratio"), counts.byte_hit_ratio.into());
}

/// A record for each row with its yardsticks and classes, and without its windows.
pub(super) fn records(results: &Results) -> serde_json::Result<Vec<Record>> {
    let with_yardsticks = |row: &Row| {
        let mut whole = row.clone();
        whole.windows = Vec::new();
        let mut whole = record(whole)?;
        row.classes.iter().for_each(|class| add_ratios(&mut whole, &class.class, &class.counts));
        let baseline = results.baseline_of(row);
        add_ratios(&mut whole, "infinite", &baseline.infinite);
        baseline.log.inspect(|log| add_ratios(&mut whole, "log", log));
        for (name, value) in row.whole_log.map(record).transpose()?.unwrap_or_default() {
            whole.insert(format!("whole_log_{name}"), value);
        }
        if let Some(range) = row.range {
            for (name, ends) in [("hit", range.hit_ratio), ("byte_hit", range.byte_hit_ratio)] {
                whole.insert(format!("range_{name}_ratio_low"), ends.low.into());
                whole.insert(format!("range_{name}_ratio_high"), ends.high.into());
            }
            whole.insert("range_needs_log_seconds".into(), range.needs_log_seconds.into());
        }
        baseline.whole_log.inspect(|log| add_ratios(&mut whole, "log_whole_log", &log.counts));
        Ok(whole)
    };
    results.rows.iter().map(with_yardsticks).collect()
}

const WINDOW_COLUMNS: [&str; 8] = [
    "requests",
    "hits",
    "bytes",
    "hit_bytes",
    "hit_ratio",
    "byte_hit_ratio",
    "window_hit_ratio",
    "window_byte_hit_ratio",
];

/// The columns before a window's own, and those after, which only a row's last line fills.
struct Header {
    naming: Vec<String>,
    totals: Vec<String>,
}

impl Header {
    fn of(records: &[Record], is_sampled: bool) -> Self {
        let mut names = columns(records);
        names.retain(|name| !WINDOW_COLUMNS.contains(&name.as_str()) && name != "sample_warning");
        names.extend(is_sampled.then(|| "sample_warning".into()));
        let names_row = |name: &String| ["policy", "capacity", "input"].contains(&name.as_str());
        let (naming, totals) = names.into_iter().partition(names_row);
        Self { naming, totals }
    }
}

/// Prints a line for each window, as it is made. The first results set the columns.
#[derive(Default)]
pub struct WindowLines(Option<Header>);

impl WindowLines {
    pub fn print(&mut self, results: &Results) -> anyhow::Result<()> {
        let (records, mut out) = (records(results)?, BufWriter::new(stdout().lock()));
        let is_first = self.0.is_none();
        let is_sampled = results.rows.iter().any(|row| results.baseline_of(row).sample.is_some());
        let Header { naming, totals } =
            self.0.get_or_insert_with(|| Header::of(&records, is_sampled));
        if is_first {
            writeln!(
                out,
                "{},{},{}",
                naming.join(","),
                WINDOW_COLUMNS.join(","),
                totals.join(",")
            )?;
        }
        let (own, no_totals) = (WINDOW_COLUMNS.map(String::from), cells(&Record::new(), totals));
        for (row, whole) in results.rows.iter().zip(&records) {
            let name = cells(whole, naming);
            // A bound has no windows, and so only its totals.
            let (last, earlier) = match row.windows.split_last() {
                Some((last, earlier)) => (&record(last)?, earlier),
                None => (whole, &[][..]),
            };
            for window in earlier {
                writeln!(out, "{name},{},{no_totals}", cells(&record(window)?, &own))?;
            }
            writeln!(out, "{name},{},{}", cells(last, &own), cells(whole, totals))?;
        }
        Ok(out.flush()?)
    }
}
