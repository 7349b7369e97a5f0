//! The settings that would serve a log best, and how far the model can be trusted for it.
//!
//! The search is the same for every server. What differs is behind `Adviser`.

mod adviser;
mod agreement;
mod answer;
mod assemble;
mod forecast;
mod gain;
mod ladder;
mod logged;
mod losses;
mod nginx;
mod question;
mod search;
mod setting;
mod squid;
mod start;
mod trials;
mod varnish;

pub use agreement::{Agreement, Trust};
pub use answer::{Advice, Alternative, Change};
pub use forecast::Forecast;
pub use gain::{Estimate, Estimates, Gain};
pub use logged::Origin;
pub use losses::{Loss, Lost};
pub use question::{Goal, Room};
pub use setting::{Edit, Setting, Value};
pub use start::Basis;

pub(crate) use agreement::ROUGH;
pub(crate) use assemble::for_cdn;
pub(crate) use forecast::{Figure, whole_counts};
pub(crate) use question::Question;

use cuttle_tracetool::trace::Trace;

use crate::load::Server;
use crate::servers::squid::Config;
use crate::{Resources, Result, Warmup};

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
    let logging = &Server::Squid(config.clone());
    Question { logging, what_ifs: &[], goal, room, warmup: Warmup::default() }
        .answer(trace, resources)
}

impl Question<'_, Server> {
    pub(crate) fn answer(&self, trace: &Trace, resources: &Resources<'_>) -> Result<Advice> {
        /// The answer for the servers of one kind.
        macro_rules! answer {
            ($kind:path, $logging:expr) => {{
                let of_kind = |server: &Server| match server {
                    $kind(config) => Some(config.clone()),
                    _ => None,
                };
                let what_ifs = &self.what_ifs.iter().filter_map(of_kind).collect::<Vec<_>>();
                let Self { goal, room, warmup, .. } = *self;
                let question = Question { logging: $logging, what_ifs, goal, room, warmup };
                assemble::answer(trace, &question, resources)
            }};
        }
        match self.logging {
            Server::Squid(config) => answer!(Server::Squid, config).map(with_squids_fields),
            Server::Nginx(config) => answer!(Server::Nginx, config),
            Server::Varnish(config) => answer!(Server::Varnish, config),
        }
    }
}

fn with_squids_fields(advice: Advice) -> Advice {
    let basis = if advice.basis == Basis::Given { Basis::SquidConf } else { advice.basis };
    Advice { basis, squid_conf: advice.lines.clone(), ..advice }
}
