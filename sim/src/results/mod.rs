//! What a sweep finds. These types are the JSON output, field for field.

pub(crate) mod stamp;
mod warm_start;
mod whole_log;

use std::ops::AddAssign;

use cuttle_tracetool::trace::{Source, Summary};
use cuttle_tracetool::units::format_size;
use serde::{Deserialize, Serialize};

pub use warm_start::{Doubt, Emptying, Interval, WarmStart};
pub(crate) use warm_start::{MODEL_SHARE, SERVER_NOISE, WIDEST_RANGE, too_short_to_tell};
pub use whole_log::{Cause, Misses, Place, WholeLog};

/// `part` of `whole`; 0 of nothing.
pub(crate) fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

/// Requests and bytes, and how many of each were hits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// The requests counted.
    pub requests: u64,
    /// Those that were hits, of any kind.
    pub hits: u64,
    /// The bytes sent.
    pub bytes: u64,
    /// Those that came from the cache.
    pub hit_bytes: u64,
    /// `hits / requests`.
    pub hit_ratio: f64,
    /// `hit_bytes / bytes`.
    pub byte_hit_ratio: f64,
}

impl Counts {
    pub(crate) fn new(requests: u64, hits: u64, bytes: u64, hit_bytes: u64) -> Self {
        let (hit_ratio, byte_hit_ratio) = (ratio(hits, requests), ratio(hit_bytes, bytes));
        Self { requests, hits, bytes, hit_bytes, hit_ratio, byte_hit_ratio }
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        *self = Self::new(
            self.requests + other.requests,
            self.hits + other.hits,
            self.bytes.saturating_add(other.bytes),
            self.hit_bytes.saturating_add(other.hit_bytes),
        );
    }
}

/// The ratios of one stretch of requests, and of all up to its end.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Window {
    /// From the first counted request to the end of this window.
    #[serde(flatten)]
    pub running: Counts,
    /// The hit ratio of this window alone.
    pub window_hit_ratio: f64,
    /// The byte hit ratio of this window alone.
    pub window_byte_hit_ratio: f64,
}

/// The counts of one content class.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassCounts {
    /// `html`, `gif`, `jpeg` or `other`.
    pub class: String,
    /// Its counts.
    #[serde(flatten)]
    pub counts: Counts,
}

/// Declares [`Row`], whose optional fields are left out of the output when they are absent.
macro_rules! row {
    ($($(#[$doc:meta])* $field:ident: $type:ty,)*) => {
        /// The result of one policy at one size. Optional fields are there when their feature is on.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct Row {
            /// The policy, with every parameter spelt out.
            pub policy: String,
            /// The cache's size in bytes.
            pub capacity: u64,
            /// Requests, bytes and hits, after the warm-up.
            #[serde(flatten)]
            pub counts: Counts,
            /// The objects that had to leave for lack of room.
            pub evictions: u64,
            /// The misses whose object was not stored: too large, or not admitted.
            pub refused: u64,
            $(
                $(#[$doc])*
                #[serde(default, skip_serializing_if = "Option::is_none")]
                pub $field: Option<$type>,
            )*
            /// The ratios of each window.
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub windows: Vec<Window>,
            /// The ratios by content class.
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub classes: Vec<ClassCounts>,
            /// A modelled server's misses over the whole log, by cause.
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub misses: Vec<Misses>,
        }
    };
}

row! {
    /// The trace, where there are several.
    input: String,
    /// What a modelled server would log.
    whole_log: WholeLog,
    /// After a warm start, the ranges that the unknown time before the log leaves `whole_log`.
    range: Doubt,
    /// The file of the other configuration that this row is of.
    what_if: String,
    /// Hits from the memory tier.
    memory_hits: u64,
    /// Their bytes.
    memory_hit_bytes: u64,
    /// Hits from the disk tier.
    disk_hits: u64,
    /// Their bytes.
    disk_hit_bytes: u64,
    /// Hits on a fresh copy of the current version.
    fresh_hits: u64,
    /// Hits on a stale copy that revalidation found unchanged.
    refresh_hits: u64,
    /// Hits on a copy that passed for fresh, though the object had changed.
    stale_hits: u64,
    /// Hits from a replica.
    replica_hits: u64,
    /// Their bytes.
    replica_hit_bytes: u64,
    /// The bytes copied to replicas.
    bytes_copied: u64,
    /// The generations of each genetic update.
    generations: u32,
    /// The time that fetching every request would take, in milliseconds.
    fetch_ms: u64,
    /// The part of it that hits saved.
    fetch_ms_saved: u64,
    /// The strength F(x) of what is held at the end.
    strength: f64,
    /// The strength, divided by the largest among the rows of its trace.
    relative_strength: f64,
    /// How far the hit ratio is below the PFOO-L bound.
    hit_ratio_gap: f64,
    /// How far the byte hit ratio is below the PFOO-L bound.
    byte_hit_ratio_gap: f64,
    /// Why the sample cannot be trusted for this row.
    sample_warning: String,
}

impl Row {
    /// The counts to lead with: a server's over the whole log, as its operator's tools show them.
    pub(crate) fn headline(&self) -> &Counts {
        self.whole_log.as_ref().map_or(&self.counts, |whole| &whole.counts)
    }

    /// The share of all requests that miss for `cause`.
    pub(crate) fn share_lost_to(&self, cause: Cause) -> f64 {
        let misses = self.misses.iter().find(|misses| misses.cause == cause);
        ratio(misses.map_or(0, |misses| misses.requests), self.headline().requests)
    }

    /// How long a log would tell its ratios, if this one cannot.
    pub(crate) fn needs_log_seconds(&self) -> Option<u64> {
        self.range?.needs_log_seconds
    }

    /// The capacity in words. A server without a limit has the largest there is.
    pub(crate) fn size_name(&self) -> String {
        if self.capacity == u64::MAX { "no limit".into() } else { format_size(self.capacity) }
    }
}

/// The size of a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// All requests, warm-up included.
    pub requests: u64,
    /// Distinct objects.
    pub objects: u64,
    /// The bytes sent.
    pub bytes: u64,
    /// The sum of each object's first size.
    pub object_bytes: u64,
    /// The requests that found their object changed.
    pub changes: u64,
}

impl From<&Summary> for Totals {
    fn from(summary: &Summary) -> Self {
        let &Summary { requests, objects, bytes, object_bytes, changes, .. } = summary;
        Self { requests, objects, bytes, object_bytes, changes }
    }
}

/// The log behind a trace, and how much of it the trace has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The log's format, lines, bytes, and what was skipped.
    #[serde(flatten)]
    pub log: Source,
    /// The share of its lines that were simulated.
    pub line_share: f64,
    /// The share of its logged bytes that were simulated.
    pub byte_share: f64,
}

impl Coverage {
    pub(crate) fn of(summary: &Summary) -> Option<Self> {
        let log = summary.source.clone()?;
        let kept =
            log.skipped.iter().fold(log.log_bytes, |left, skip| left.saturating_sub(skip.bytes));
        let (line_share, byte_share) =
            (ratio(summary.requests, log.lines), ratio(kept, log.log_bytes));
        Some(Self { log, line_share, byte_share })
    }
}

/// The share of objects that was simulated.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sampled {
    /// The share asked for, by which caches were scaled.
    pub share: f64,
    /// The objects in the sample.
    pub objects: u64,
    /// Their requests.
    pub requests: u64,
}

/// What holds for a trace whatever the policy.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The trace's name, where there are several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input: Option<String>,
    /// The trace's size.
    pub trace: Totals,
    /// The log that it came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<Coverage>,
    /// The sample, if only one was simulated. All counts are then the sample's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample: Option<Sampled>,
    /// A cache that stores everything and never evicts.
    pub infinite: Counts,
    /// What the log's own tags show, over the same requests.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log: Option<Counts>,
    /// What they show over the whole log, where a server is modelled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub whole_log: Option<WholeLog>,
    /// What the server held when the log began, if its model does not start empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warm_start: Option<WarmStart>,
    /// When it was emptied, as its model is in every row.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub emptied: Vec<Emptying>,
    /// The share of objects whose Last-Modified was assumed, where it matters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumed_age_share: Option<f64>,
}

/// The outcome of a sweep.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The trace; with several, their sums.
    #[serde(flatten)]
    pub baseline: Baseline,
    /// Each trace, where there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub traces: Vec<Baseline>,
    /// One row for each simulation, in the order asked.
    #[serde(rename = "results")]
    pub rows: Vec<Row>,
    /// Which part of a sweep this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<stamp::Stamp>,
}

impl Results {
    /// Joins the results of several traces, each under its name. One trace stays as it is.
    pub fn join(parts: impl ExactSizeIterator<Item = (String, Self)>) -> Self {
        let single = parts.len() == 1;
        let mut all = Self::default();
        for (name, mut part) in parts {
            if single {
                return part;
            }
            let (sum, trace) = (&mut all.baseline.trace, part.baseline.trace);
            sum.requests += trace.requests;
            sum.objects += trace.objects;
            sum.changes += trace.changes;
            sum.bytes = sum.bytes.saturating_add(trace.bytes);
            sum.object_bytes = sum.object_bytes.saturating_add(trace.object_bytes);
            all.baseline.infinite += part.baseline.infinite;
            part.rows.iter_mut().for_each(|row| row.input = Some(name.clone()));
            part.baseline.input = Some(name);
            all.rows.append(&mut part.rows);
            all.traces.push(part.baseline);
        }
        all
    }

    /// The baseline of the trace that `row` belongs to.
    pub fn baseline_of(&self, row: &Row) -> &Baseline {
        self.traces.iter().find(|trace| trace.input == row.input).unwrap_or(&self.baseline)
    }

    pub(crate) fn compare_strengths(&mut self) {
        for index in 0..self.rows.len() {
            let Row { strength: Some(strength), input, .. } = &self.rows[index] else { continue };
            let rivals = self.rows.iter().filter(|row| row.input == *input);
            let largest = rivals.filter_map(|row| row.strength).fold(0.0, f64::max);
            let relative = if largest > 0.0 { strength / largest } else { 0.0 };
            self.rows[index].relative_strength = Some(relative);
        }
    }
}
