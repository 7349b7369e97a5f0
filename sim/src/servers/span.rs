//! The time that a log covers.

use cuttle_tracetool::trace::{Columns, Summary};

use crate::{Error, Result};

/// The seconds from a trace's first request to its last, which the model of `server` needs.
pub(super) fn timed_span_s(trace: &Summary, server: &str) -> Result<u32> {
    if trace.requests > 0 && !trace.columns.contains(Columns::TIME) {
        let problem =
            format!("the trace has no times, by which copies expire in the {server} model");
        return Err(Error::Unsuitable(problem));
    }
    Ok((trace.last_time_ms.abs_diff(trace.first_time_ms) / 1000).try_into().unwrap_or(u32::MAX))
}
