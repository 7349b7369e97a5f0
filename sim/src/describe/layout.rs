//! The cache around the policy, with sizes that may depend on the trace.

use std::time::Duration;

use cuttle_core::Watermarks;
use cuttle_core::freshness::Order;
use cuttle_tracetool::trace::Summary;
use serde::Serialize;

use super::{CacheSize, spelling};
use crate::servers::site::Overrides;
use crate::{CacheOptions, Freshness, MemoryTier, PolicySpec, RefreshRule, Result, Tiering};

/// Everything about a run's caches but their policy and size. The default is a plain cache.
///
/// In a server's model, a setting takes the place of the directive that means the same.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Layout {
    /// Evicts in runs, between two marks.
    #[serde(serialize_with = "spelling::marks")]
    pub watermarks: Option<Watermarks>,
    /// The largest object that is stored.
    pub max_object_size: Option<u64>,
    /// Turns on the threshold purge of `lru` and `hlru`, with this age at the low mark.
    pub reference_age: Option<Duration>,
    /// Puts a memory tier of this size over the disk.
    pub memory_size: Option<CacheSize>,
    /// The memory tier's policy; LRU if there is none.
    #[serde(serialize_with = "spelling::policy")]
    pub memory_policy: Option<PolicySpec>,
    /// The memory tier's watermarks.
    #[serde(serialize_with = "spelling::marks")]
    pub memory_watermarks: Option<Watermarks>,
    /// The memory tier's largest object.
    pub memory_max_object_size: Option<u64>,
    /// How memory and disk work together.
    pub tiering: Option<Tiering>,
    /// Lets copies go stale, with the tests in this order.
    #[serde(serialize_with = "spelling::order")]
    pub freshness: Option<Order>,
    /// Lets copies go stale by the first of these rules that matches their URL.
    pub refresh_rules: Vec<RefreshRule>,
}

impl Layout {
    pub(crate) fn has_freshness(&self) -> bool {
        self.freshness.is_some() || !self.refresh_rules.is_empty()
    }

    pub(crate) fn needs_urls(&self) -> bool {
        self.refresh_rules.iter().any(RefreshRule::needs_urls)
    }

    /// The textbook's cache, for the trace that has these totals.
    pub(crate) fn overrides(&self, trace: &Summary) -> Overrides<'_> {
        Overrides {
            watermarks: self.watermarks.map(spelling::basis_points),
            max_object_size: self.max_object_size,
            memory_size: self.memory_size.map(|size| size.bytes(trace)),
            memory_policy: self.memory_policy.as_ref(),
            memory_max_object_size: self.memory_max_object_size,
        }
    }

    pub(crate) fn options(&self, trace: &Summary) -> Result<CacheOptions> {
        let memory_policy = self.memory_policy.clone().map_or_else(|| "lru".parse(), Ok)?;
        Ok(CacheOptions {
            watermarks: self.watermarks,
            max_object_size: self.max_object_size,
            reference_age: self.reference_age,
            memory: self.memory_size.map(|size| MemoryTier {
                policy: memory_policy,
                capacity: size.bytes(trace),
                watermarks: self.memory_watermarks,
                max_object_size: self.memory_max_object_size,
                tiering: self.tiering.unwrap_or_default(),
            }),
            freshness: self.has_freshness().then(|| Freshness {
                order: self.freshness.unwrap_or_default(),
                rules: self.refresh_rules.clone(),
            }),
            share: None,
        })
    }
}
