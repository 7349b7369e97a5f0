//! The settings that would serve a log best, and how far the model can be trusted for it.
//!
//! The search is the same for every server. What differs is behind `Tunable`.

mod agreement;
mod answer;
mod assemble;
mod forecast;
mod gain;
mod ladder;
mod logged;
mod losses;
mod question;
mod search;
mod start;
mod trials;

pub use crate::servers::tuning::{Edit, Goal, Room, Setting, Value};
pub use agreement::{Agreement, Trust};
pub use answer::{Advice, Alternative, Change};
pub use forecast::Forecast;
pub use gain::{Estimate, Estimates, Gain};
pub use logged::Origin;
pub use losses::{Loss, Lost};
pub use start::Basis;

pub(crate) use agreement::ROUGH;
pub(crate) use assemble::{answer, for_cdn};
pub(crate) use forecast::Figure;
pub(crate) use question::Question;

use cuttle_tracetool::trace::Trace;

use crate::servers::squid::Config;
use crate::{Resources, Result};

/// Finds the best of Squid's settings for the traffic in `trace`, which `config` served.
///
/// If `config` is not from a file and does not match the log's tags, its sizes are guessed from them.
/// This replays the trace some 80 times, on the threads of the current rayon pool.
/// [`Run::advise`](crate::Run::advise) does the same for any server.
///
/// # Errors
///
/// If the trace is damaged or lacks what the goal needs, or memory would not suffice.
pub fn advise(
    trace: &Trace,
    config: &Config,
    goal: Goal,
    resources: &Resources<'_>,
) -> Result<Advice> {
    advise_within(trace, config, goal, Room::default(), resources)
}

/// As [`advise`], with no more disk and memory than there is `room` for.
///
/// # Errors
///
/// As [`advise`].
pub fn advise_within(
    trace: &Trace,
    config: &Config,
    goal: Goal,
    room: Room,
    resources: &Resources<'_>,
) -> Result<Advice> {
    let (warmup, start) = Default::default();
    answer(Question { trace, goal, room, warmup, start, resources }, config, &[])
}
