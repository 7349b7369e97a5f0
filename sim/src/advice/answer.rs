//! The advice itself. These types are the JSON output, field for field.

use serde::Serialize;

use super::agreement::Agreement;
use super::forecast::Forecast;
use super::gain::Gain;
use super::losses::Loss;
use super::question::Goal;
use super::setting::Edit;
use super::start::Basis;
use crate::Counts;
use crate::results::{Coverage, Totals};

/// What to set, what that gains, and how far to trust it. It prints as text for people, and
/// serialises as `sim advise --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// `Squid`, `nginx` or `Varnish`.
    pub server: &'static str,
    /// What was made the most of.
    pub goal: Goal,
    /// What the log's own tags show, over all client requests.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whole_log: Option<Counts>,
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
    /// Sure gains that are left to the operator: they are beside the goal, or need another build.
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
    /// The size beyond which no more than one point is to be had.
    pub enough_disk: u64,
    /// Each of Squid's `cache_mem`s that was tried over the advised disk, smallest first.
    pub memory_sizes: Vec<Forecast>,
    /// The lines to paste, in place of those with the same directives.
    pub lines: Vec<String>,
    /// For Squid, the same as [`lines`](Self::lines).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub squid_conf: Vec<String>,
    /// What to do after pasting them. `None` if they change nothing.
    pub next_steps: Option<String>,
    /// Where the lines go.
    #[serde(skip)]
    pub(crate) place: &'static str,
    /// The flag that gives the server's configuration.
    #[serde(skip)]
    pub(crate) flag: &'static str,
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
    /// What it takes besides settings.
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
    /// What it gains over the current one.
    pub gain: Gain,
}
