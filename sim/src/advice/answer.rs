//! The advice itself. These types are the JSON output, field for field.

use serde::{Serialize, Serializer};

use super::agreement::Agreement;
use super::forecast::Forecast;
use super::gain::Gain;
use super::logged::{Logged, Origin};
use super::losses::Loss;
use super::question::Question;
use super::start::Basis;
use crate::Counts;
use crate::patch::Diff;
use crate::results::{Coverage, Emptying, Totals, WarmStart, ratio};
use crate::servers::tuning::{Edit, Goal};

/// What to set, what that gains, and how far to trust it. It prints as text for people, and
/// serialises as `sim advise --json`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// `Squid`, `nginx`, `Varnish`, or `cdn`, for which no model is run.
    pub server: &'static str,
    /// For Squid, the release that was given or assumed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub server_version: Option<String>,
    /// What was made the most of.
    pub goal: Goal,
    /// What the log's own tags show, over all client requests.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whole_log: Option<Counts>,
    /// For Squid, the share that they show as hits from memory.
    #[serde(skip)]
    pub(crate) logged_memory_hit_ratio: Option<f64>,
    /// What they show of the origin's load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// What the cache held when the log began, if the model does not start empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warm_start: Option<WarmStart>,
    /// When it was emptied, as the model is under every configuration.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub emptied: Vec<Emptying>,
    /// The trace's size.
    pub trace: Totals,
    /// The log that it came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Coverage>,
    /// The time that the log spans, less the share of any warm-up.
    pub seconds: f64,
    /// How the current configuration is known.
    pub basis: Basis,
    /// How well the model of the current configuration matches the log's tags, if it has any.
    pub agreement: Option<Agreement>,
    /// Why nothing that rests on the model is advised or shown, if nothing is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub withheld: Option<String>,
    /// What the model leaves out, and what the log is too short for.
    pub warnings: Vec<String>,
    /// Mistakes in the current configuration.
    pub findings: Vec<String>,
    /// The configuration as it is.
    pub current: Forecast,
    /// The best that surely gains on it with no more disk or memory.
    pub same_space: Forecast,
    /// The configuration that [`lines`](Self::lines) make.
    pub advised: Forecast,
    /// What `same_space` gains over `current`.
    pub same_space_gain: Gain,
    /// What `advised` gains over `current`.
    pub gain: Gain,
    /// The steps from `current` to `advised`. There are none if nothing surely gains.
    pub changes: Vec<Change>,
    /// Whether the first of them only keeps within the room given, and so may be a loss.
    pub is_forced: bool,
    /// Gains that are left to the operator: they are beside the goal, or need more than a setting.
    pub options: Vec<Change>,
    /// The other configurations that were asked about, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub what_ifs: Vec<Alternative>,
    /// Where the misses of `current` go, by cause.
    pub losses: Vec<Loss>,
    /// Each of Squid's policies at its best `maximum_object_size`, on the current disk and memory.
    pub policies: Vec<Forecast>,
    /// The best that was found at each size, smallest first.
    pub disk_sizes: Vec<Forecast>,
    /// The size beyond which no more than one point is to be had. After a warm start it may only be
    /// the largest that the log can tell of.
    pub enough_disk: u64,
    /// Each of Squid's `cache_mem`s that was tried over the advised disk, smallest first.
    pub memory_sizes: Vec<Forecast>,
    /// The lines to paste, in place of those with the same directives.
    pub lines: Vec<String>,
    /// For Squid, the same as [`lines`](Self::lines).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub squid_conf: Vec<String>,
    /// The same change as a unified diff of the configuration's own files, for `patch -p0`. It is
    /// empty if nothing is advised, or no file was given.
    pub diff: String,
    /// The diff in the files' own encoding.
    #[serde(skip)]
    pub(crate) patch: Diff,
    /// What to do after pasting them. `None` if they change nothing.
    pub next_steps: Option<String>,
    /// Where the lines go.
    #[serde(skip)]
    pub(crate) place: &'static str,
    /// The flag that gives the server's configuration.
    #[serde(skip)]
    pub(crate) flag: &'static str,
}

impl Advice {
    /// Advice to change nothing in a server that gives what it does `now`.
    pub(super) fn to_keep(
        server: &'static str,
        now: Forecast,
        log: Option<Logged>,
        to: Question,
    ) -> Self {
        let trace = to.trace.summary();

        Self {
            server,
            goal: to.goal,
            whole_log: log.map(|log| log.counts),
            logged_memory_hit_ratio: log.map(|log| ratio(log.memory_hits, log.counts.requests)),
            origin: log.map(|log| log.origin),
            trace: trace.into(),
            source: Coverage::of(trace),
            seconds: trace.span_ms() as f64 / 1000.0
                * ratio(now.row.counts.requests, trace.requests),
            same_space: now.clone(),
            advised: now.clone(),
            current: now,
            ..Self::default()
        }
    }

    /// The same with nothing to paste, and a `warning` that says why.
    pub(crate) fn without_lines(mut self, warning: &str) -> Self {
        self.warnings.insert(0, warning.into());
        let (lines, squid_conf, diff, patch) = Default::default();
        Self { lines, squid_conf, diff, patch, next_steps: None, ..self }
    }
}

#[cfg(feature = "charts")]
impl Advice {
    /// The same, with no host or folder named.
    pub(crate) fn without_names(mut self) -> Self {
        for Loss { hosts, prefixes, .. } in &mut self.losses {
            hosts.iter_mut().chain(prefixes).for_each(|place| place.name = None);
        }
        self
    }
}

/// One step of the advice.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The settings that it changes.
    pub settings: Vec<Edit>,
    /// What it gains over the steps before it.
    pub gain: Gain,
    /// For an option, the size of the cache that it was tried on, in bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_size: Option<u64>,
    /// What it takes besides settings. If the log does not show that, the gain's range starts at 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs: Option<&'static str>,
}

/// A configuration that was asked about.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// What the model predicts for it.
    #[serde(flatten)]
    pub forecast: Forecast,
    /// What it gains over the current one. If that is unknown, its figures are NaN, and in JSON it
    /// is `null`.
    #[serde(serialize_with = "unless_unknown")]
    pub gain: Gain,
    /// Why the gain is unknown, if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unknown: Option<String>,
    /// What the gain hangs on that the log does not show.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs: Option<&'static str>,
}

fn unless_unknown<S: Serializer>(gain: &Gain, serializer: S) -> Result<S::Ok, S::Error> {
    Some(gain).filter(|gain| !gain.hit_ratio.is_nan()).serialize(serializer)
}
