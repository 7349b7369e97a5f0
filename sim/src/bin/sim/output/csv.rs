//! CSV, with the field names of the JSON output.

use std::io::{BufWriter, Write, stdout};

use cuttle_sim::{Counts, Results};
use cuttle_tracetool::text::csv_field;
use serde::Serialize;
use serde_json::{Map, Value};

type Record = Map<String, Value>;

fn record(value: impl Serialize) -> serde_json::Result<Record> {
    serde_json::from_value(serde_json::to_value(value)?)
}

/// Prints a line for each item, and a column for each plain field that any of them has.
pub fn print_csv(items: &[impl Serialize]) -> anyhow::Result<()> {
    let records = items.iter().map(record).collect::<Result<Vec<_>, _>>()?;
    let mut names: Vec<&str> = Vec::new();
    for (name, value) in records.iter().flatten() {
        if !value.is_array() && !value.is_object() && !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    let mut out = BufWriter::new(stdout().lock());
    writeln!(out, "{}", names.join(","))?;
    for record in &records {
        let cells = names.iter().map(|name| match record.get(*name) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => csv_field(text).into_owned(),
            Some(value) => value.to_string(),
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join(","))?;
    }
    Ok(out.flush()?)
}

fn add_ratios(record: &mut Record, prefix: &str, counts: &Counts) {
    record.insert(format!("{prefix}_hit_ratio"), counts.hit_ratio.into());
    record.insert(format!("{prefix}_byte_hit_ratio"), counts.byte_hit_ratio.into());
}

/// A record for each row with its yardsticks and classes, or one for each of its windows.
pub(super) fn records(results: &Results) -> serde_json::Result<Vec<Record>> {
    let mut records = Vec::new();
    for row in &results.rows {
        let mut whole = record(row)?;
        if !row.windows.is_empty() {
            whole.retain(|name, _| ["policy", "capacity", "input"].contains(&name.as_str()));
            for window in &row.windows {
                records.push(whole.clone().into_iter().chain(record(window)?).collect());
            }
            continue;
        }
        row.classes.iter().for_each(|class| add_ratios(&mut whole, &class.class, &class.counts));
        let baseline = results.baseline_of(row);
        add_ratios(&mut whole, "infinite", &baseline.infinite);
        baseline.log.inspect(|log| add_ratios(&mut whole, "log", log));
        records.push(whole);
    }
    Ok(records)
}
