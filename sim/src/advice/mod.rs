//! The settings that would serve a log best, and how far the model can be trusted for it.

mod agreement;
mod guess;
mod search;
mod text;
mod trials;

pub use agreement::{Agreement, Trust};

use cuttle_tracetool::trace::{Summary, Trace};
use cuttle_tracetool::units::format_size;
use serde::Serialize;

use crate::results::{Coverage, Totals, ratio};
use crate::servers::squid::Config;
use crate::{Counts, Resources, Result, Row};
use agreement::{Evidence, Tags};
use trials::Trials;

const DAY_SECONDS: f64 = 86_400.0;

/// What the advice should make the most of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Goal {
    /// The share of requests served from the cache
    #[default]
    Hits,
    /// The share of bytes served from the cache
    Bytes,
    /// The share of fetch time saved; needs a log with elapsed times
    Latency,
}

/// How the configuration that served a log is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// It was read from a squid.conf.
    SquidConf,
    /// Squid's defaults are assumed, and the log does not speak against them.
    Defaults,
    /// Squid's defaults are assumed, but with the disk and memory that match the log's tags.
    Guessed,
}

/// The most space that may be advised, in bytes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Room {
    /// For all `cache_dir`s together. By default, as much as pays.
    pub disk: Option<u64>,
    /// For `cache_mem`. By default it grows at most fourfold, and to a quarter of the disk.
    pub memory: Option<u64>,
}

/// What the model predicts for one configuration.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The policy of the `cache_dir`s, or else of memory, as squid.conf spells it.
    pub replacement_policy: String,
    /// The size of all `cache_dir`s, in bytes.
    pub disk_size: u64,
    /// `maximum_object_size`, in bytes.
    pub maximum_object_size: u64,
    /// `cache_mem`, in bytes.
    pub cache_mem: u64,
    /// The result, as a sweep gives it.
    #[serde(flatten)]
    pub row: Row,
    #[serde(skip)]
    config: Config,
}

impl Forecast {
    fn new(config: Config, row: Row) -> Self {
        Self {
            replacement_policy: config.spell_policies(ToString::to_string, ", "),
            disk_size: config.disk_size(),
            maximum_object_size: config.maximum_object_size,
            cache_mem: config.cache_mem,
            row,
            config,
        }
    }

    /// The share that `goal` is about.
    pub fn score(&self, goal: Goal) -> f64 {
        match goal {
            Goal::Hits => self.row.counts.hit_ratio,
            Goal::Bytes => self.row.counts.byte_hit_ratio,
            Goal::Latency => {
                ratio(self.row.fetch_ms_saved.unwrap_or(0), self.row.fetch_ms.unwrap_or(0))
            }
        }
    }

    fn memory_hit_ratio(&self) -> f64 {
        ratio(self.row.memory_hits.unwrap_or(0), self.row.counts.requests)
    }
}

/// How much more one configuration serves from the cache than another. A loss is negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// The difference in hit ratio.
    pub hit_ratio: f64,
    /// The difference in byte hit ratio.
    pub byte_hit_ratio: f64,
    /// Requests a day at the log's pace, unless the log spans no time.
    pub requests_per_day: Option<f64>,
    /// Bytes a day, likewise.
    pub bytes_per_day: Option<f64>,
    /// Seconds of waiting for origins a day, where the goal is latency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fetch_seconds_per_day: Option<f64>,
}

impl Gain {
    fn between(before: &Row, after: &Row, seconds: f64) -> Self {
        let per_day = |amount: f64| (seconds > 0.0).then(|| amount * DAY_SECONDS / seconds);
        let Counts { requests, bytes, .. } = after.counts;
        let hit_ratio = after.counts.hit_ratio - before.counts.hit_ratio;
        let byte_hit_ratio = after.counts.byte_hit_ratio - before.counts.byte_hit_ratio;
        let saved_ms = after.fetch_ms_saved.zip(before.fetch_ms_saved);
        Self {
            hit_ratio,
            byte_hit_ratio,
            requests_per_day: per_day(hit_ratio * requests as f64),
            bytes_per_day: per_day(byte_hit_ratio * bytes as f64),
            fetch_seconds_per_day: saved_ms
                .and_then(|(after, before)| per_day((after as f64 - before as f64) / 1000.0)),
        }
    }
}

/// The answer of [`advise`]. It prints as text for people, and serialises as `sim advise --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// What was made the most of.
    pub goal: Goal,
    /// The trace's size.
    pub trace: Totals,
    /// The log that it came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Coverage>,
    /// The time that the log spans.
    pub seconds: f64,
    /// How the current configuration is known.
    pub basis: Basis,
    /// How well the model of the current configuration matches the log's tags, if it has any.
    pub agreement: Option<Agreement>,
    /// What the model leaves out, and what the log is too short for.
    pub warnings: Vec<String>,
    /// The configuration as it is.
    pub current: Forecast,
    /// The best policy and `maximum_object_size` for the current disk and memory.
    pub same_space: Forecast,
    /// The configuration that [`squid_conf`](Self::squid_conf) makes.
    pub advised: Forecast,
    /// What `same_space` gains over `current`.
    pub same_space_gain: Gain,
    /// What `advised` gains over `current`.
    pub gain: Gain,
    /// Each policy at its best `maximum_object_size`, on the current disk and memory.
    pub policies: Vec<Forecast>,
    /// The best that was found at each disk size, smallest first.
    pub disk_sizes: Vec<Forecast>,
    /// The disk size beyond which no more than one point is to be had.
    pub enough_disk: u64,
    /// Each `cache_mem` that was tried over the advised disk, smallest first.
    pub memory_sizes: Vec<Forecast>,
    /// The lines to put in squid.conf, in place of those with the same directives.
    pub squid_conf: Vec<String>,
}

/// Finds the best of Squid's settings for the traffic in `trace`, which `config` served.
///
/// If `config` is not from a file and does not match the log's tags, its sizes are guessed from them.
/// This replays the trace some 60 times, on the threads of the current rayon pool.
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
    let summary = trace.summary();
    let Start { config, basis, agreement } = Start::find(trace, config, resources)?;
    let found = search::search(&mut Trials::new(trace, goal, resources), &config, room)?;
    let seconds = summary.last_time_ms.abs_diff(summary.first_time_ms) as f64 / 1000.0;
    let gain = |after: &Forecast| Gain::between(&found.current.row, &after.row, seconds);
    let mut warnings = config.caveats(summary);
    warnings.extend(too_short(summary, &found.current, &found.advised));
    Ok(Advice {
        goal,
        trace: summary.into(),
        source: Coverage::of(summary),
        seconds,
        basis,
        agreement,
        warnings,
        same_space_gain: gain(&found.same_space),
        gain: gain(&found.advised),
        squid_conf: found.advised.config.lines(),
        current: found.current,
        same_space: found.same_space,
        advised: found.advised,
        policies: found.policies,
        disk_sizes: found.disk_sizes,
        enough_disk: found.enough_disk,
        memory_sizes: found.memory_sizes,
    })
}

/// The configuration that the advice starts from.
struct Start {
    config: Config,
    basis: Basis,
    agreement: Option<Agreement>,
}

impl Start {
    fn find(trace: &Trace, given: &Config, resources: &Resources<'_>) -> Result<Self> {
        let basis = if given.is_from_file { Basis::SquidConf } else { Basis::Defaults };
        let Some(evidence) = Evidence::gather(trace, resources)? else {
            return Ok(Self { config: given.clone(), basis, agreement: None });
        };
        let agreement = evidence.compare(given)?;
        let Tags { memory_hits, disk_hits } = evidence.tags;
        let is_borne_out = agreement.trust == Trust::Close && disk_hits == 0;
        if given.is_from_file || is_borne_out || memory_hits + disk_hits == 0 {
            return Ok(Self { config: given.clone(), basis, agreement: Some(agreement) });
        }
        let most = search::disk_for_everything(trace.summary(), given);
        let config = guess::guess_sizes(given, &evidence, most)?;
        let mut agreement = evidence.compare(&config)?;
        if agreement.trust == Trust::Close {
            agreement.trust = Trust::Rough;
        }
        Ok(Self { config, basis: Basis::Guessed, agreement: Some(agreement) })
    }
}

/// Policies differ only once a cache is full, and sizes only once the larger one is.
fn too_short(trace: &Summary, current: &Forecast, advised: &Forecast) -> Option<String> {
    let is_unfilled =
        |forecast: &Forecast| forecast.row.capacity > 0 && forecast.row.evictions == 0;
    let size = format_size(current.row.capacity);
    let Counts { bytes, hit_bytes, .. } = current.row.counts;
    if is_unfilled(current) {
        Some(format!(
            "the log is too short to fill the cache: it has {} of objects for {size}, so nothing \
             is evicted and the policies cannot differ; give a longer log",
            format_size(trace.object_bytes)
        ))
    } else if (bytes - hit_bytes) / 2 < current.row.capacity {
        Some(format!(
            "the log is too short to fill the cache of {size} twice, so it understates the gains; \
             give a longer log"
        ))
    } else {
        is_unfilled(advised).then(|| {
            let size = format_size(advised.row.capacity);
            format!(
                "the log is too short to fill the advised {size}; a longer one may call for more"
            )
        })
    }
}
