//! How each kind of result prints, and the tables that the HTML report shares with that.

pub(super) mod analysis;
mod curves;
pub(super) mod names;
pub(super) mod results;
mod threshold;

use std::fmt;

use cuttle_tracetool::units::format_size;

use super::table::Table;
use super::words::{count_of, percent};
use crate::Counts;
use crate::results::{Coverage, Totals};

/// The size of a trace, and how much of its log that is.
fn write_totals(f: &mut fmt::Formatter<'_>, trace: &Totals, log: Option<&Coverage>) -> fmt::Result {
    let (sent, stored) = (format_size(trace.bytes), format_size(trace.object_bytes));
    let (requests, objects) =
        (count_of(trace.requests, "request"), count_of(trace.objects, "object"));
    writeln!(f, "{requests} ({sent}) for {objects} ({stored})")?;
    log.map_or(Ok(()), |log| writeln!(f, "That is {}.", coverage(log)))
}

pub(super) fn coverage(source: &Coverage) -> String {
    let (lines, bytes) = (percent(source.line_share), percent(source.byte_share));
    format!("{lines} of the log's {}, and {bytes} of its bytes", count_of(source.log.lines, "line"))
}

/// A table after an empty line, unless it has nothing to show.
fn write_table(f: &mut fmt::Formatter<'_>, table: &Table) -> fmt::Result {
    if table.is_empty() { Ok(()) } else { write!(f, "\n{table}") }
}

pub(super) fn ratios(counts: &Counts) -> String {
    let (requests, bytes) = (percent(counts.hit_ratio), percent(counts.byte_hit_ratio));
    format!("{requests} of requests, {bytes} of bytes")
}
