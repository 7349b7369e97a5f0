//! What an export cannot hold.

use super::{Error, Target};
use crate::convert::SizeTolerance;
use crate::parse::runs_backwards;
use crate::trace::{Columns, Trace};

/// What sets the requests of a trace apart from plain `seconds id size`.
#[derive(Default)]
struct Extras {
    /// The changes that leave the size as it was, and those within the default tolerance.
    unseen_changes: u64,
    small_changes: u64,
    empty_objects: u64,
    has_milliseconds: bool,
    starts_backwards: bool,
}

/// Says in a line each how an export will differ from the trace when it is read again. With no
/// line, it gives the same requests.
pub fn losses(trace: &Trace, target: Target) -> Result<Vec<String>, Error> {
    let summary = trace.summary();
    let mut losses = Vec::new();
    if summary.whole_log.is_some() {
        losses.push("only the requests are exported, and not the rest of the log, which the models of servers need".into());
    }
    if target == Target::Csv {
        return Ok(losses);
    }
    let extras = Extras::of(trace)?;
    let others = [("milliseconds", extras.has_milliseconds), ("url", summary.has_urls)];
    let others = others.into_iter().filter(|(_, is_lost)| *is_lost).map(|(name, _)| name.into());
    let lost: Vec<_> = summary.columns.difference(Columns::TIME).names().chain(others).collect();
    let Extras { unseen_changes, small_changes, empty_objects, .. } = extras;
    let is_text = target == Target::Tr;
    let found = [
        (!lost.is_empty(), format!("the format has no place for {}; csv has", lost.join(", "))),
        (
            unseen_changes > 0,
            format!(
                "objects change {unseen_changes} times without a new size, which only csv can show"
            ),
        ),
        (
            small_changes > 0,
            format!(
                "sizes change {small_changes} times by a few bytes; read the export with --size-tolerance 0"
            ),
        ),
        (
            empty_objects > 0,
            format!("{empty_objects} requests have a size of 0; read the export with --filter all"),
        ),
        (
            is_text && extras.starts_backwards,
            "the times fall; read the export with --keep-order".into(),
        ),
        (
            is_text && summary.first_time_ms < 0,
            "times before 1970 will not be read again; csv holds them".into(),
        ),
    ];
    losses.extend(found.into_iter().filter_map(|(applies, loss)| applies.then_some(loss)));
    Ok(losses)
}

impl Extras {
    fn of(trace: &Trace) -> Result<Self, Error> {
        let (mut extras, mut sizes) = (Self::default(), Vec::new());
        let mut reader = trace.reader(Columns::TIME);
        while let Some(block) = reader.next_block()? {
            if block.first_request() == 0 {
                let seconds: Vec<_> =
                    block.requests().map(|request| request.time_ms.div_euclid(1000)).collect();
                extras.starts_backwards = runs_backwards(&seconds);
            }
            for request in block.requests() {
                extras.has_milliseconds |= request.time_ms % 1000 != 0;
                extras.empty_objects += u64::from(request.size == 0);
                let Some(size) = sizes.get_mut(request.id as usize) else {
                    sizes.push(request.size);
                    continue;
                };
                let step = request.size.abs_diff(std::mem::replace(size, request.size));
                extras.unseen_changes += u64::from(request.changed && step == 0);
                extras.small_changes += u64::from((1..=SizeTolerance::default().0).contains(&step));
            }
        }
        Ok(extras)
    }
}
