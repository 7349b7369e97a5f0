//! What the model predicts for one configuration.

use serde::Serialize;

use crate::Row;
use crate::results::ratio;
use crate::servers::tuning::{Edit, Goal, Setting, Value, as_map};

/// What the model predicts for one configuration.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// For Squid, the policy of the `cache_dir`s, or else of memory, as squid.conf spells it.
    #[serde(skip)]
    pub replacement_policy: String,
    /// The size of all `cache_dir`s, of nginx's zones or of Varnish's storage, in bytes.
    #[serde(skip)]
    pub disk_size: u64,
    /// For Squid, `maximum_object_size`, in bytes.
    #[serde(skip)]
    pub maximum_object_size: u64,
    /// For Squid, `cache_mem`, in bytes.
    #[serde(skip)]
    pub cache_mem: u64,
    /// All settings that advice is about, for any server. Each is a field in JSON.
    #[serde(flatten, serialize_with = "as_map")]
    pub settings: Vec<Setting>,
    /// The result, as a sweep gives it.
    #[serde(flatten)]
    pub row: Row,
}

impl Forecast {
    pub(super) fn of(settings: Vec<Setting>, disk_size: u64, row: &Row) -> Self {
        let value = |name| settings.iter().find(|one| one.name == name).map(|one| &one.value);
        let size = |name| if let Some(&Value::Size(bytes)) = value(name) { bytes } else { 0 };
        Self {
            replacement_policy: value("replacement_policy").map_or("lru".into(), Value::to_string),
            disk_size,
            maximum_object_size: size("maximum_object_size"),
            cache_mem: size("cache_mem"),
            row: Row { windows: Vec::new(), ..row.clone() },
            settings,
        }
    }

    pub(crate) fn value(&self, name: &str) -> Option<&Value> {
        self.settings.iter().find(|setting| setting.name == name).map(|setting| &setting.value)
    }

    /// The settings in which `after` differs.
    pub(crate) fn edits(&self, after: &Self) -> Vec<Edit> {
        let edit = |Setting { name, value }: &Setting| {
            let to = after.value(name).filter(|&to| to != value)?.clone();
            Some(Edit { name, from: value.clone(), to })
        };
        self.settings.iter().filter_map(edit).collect()
    }

    /// The share that `goal` is about, over the requests that the filter keeps.
    pub fn score(&self, goal: Goal) -> f64 {
        match goal {
            Goal::Hits => self.row.counts.hit_ratio,
            Goal::Bytes => self.row.counts.byte_hit_ratio,
            Goal::Latency => Figure::TimeSaved.of(&self.row),
        }
    }
}

/// A share that a change can raise. All but the time saved are over the whole log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Figure {
    Hits,
    Bytes,
    TimeSaved,
    MemoryHits,
}

impl From<Goal> for Figure {
    fn from(goal: Goal) -> Self {
        match goal {
            Goal::Hits => Self::Hits,
            Goal::Bytes => Self::Bytes,
            Goal::Latency => Self::TimeSaved,
        }
    }
}

impl Figure {
    pub(crate) fn of(self, row: &Row) -> f64 {
        let whole = row.headline();
        match self {
            Self::Hits => whole.hit_ratio,
            Self::Bytes => whole.byte_hit_ratio,
            Self::TimeSaved => ratio(row.fetch_ms_saved.unwrap_or(0), row.fetch_ms.unwrap_or(0)),
            Self::MemoryHits => ratio(memory_hits(row).unwrap_or(0), whole.requests),
        }
    }

    /// Whether `row` has this figure at all.
    pub(crate) fn is_in(self, row: &Row) -> bool {
        match self {
            Self::Hits | Self::Bytes => true,
            Self::TimeSaved => row.fetch_ms.is_some(),
            Self::MemoryHits => memory_hits(row).is_some(),
        }
    }
}

fn memory_hits(row: &Row) -> Option<u64> {
    row.whole_log.as_ref().map_or(row.memory_hits, |whole| whole.memory_hits)
}
