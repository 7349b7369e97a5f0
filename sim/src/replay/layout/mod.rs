//! A policy's cache with what can stand around it: watermarks, a memory tier, freshness.

mod layered;
mod purge;
mod refresh_rules;
mod tiers;
mod versions;

pub use refresh_rules::RefreshRule;
pub use tiers::Tiering;
pub use versions::Freshness;

pub(crate) use versions::{Validity, Versions, last_modified_or_assumed};

use std::sync::Arc;
use std::time::Duration;

use cuttle_core::{Limits, Watermarks};
use cuttle_tracetool::trace::Columns;

use crate::replay::Model;
use crate::replay::dense::LruLog;
use crate::replay::policy::Site;
use crate::replay::{Design, Needs, Shared, Splits};
use crate::{Error, PolicySpec, Result, Row, Simulation};
use layered::Layered;
use purge::Purge;
use tiers::Tiers;

/// A memory tier over the disk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemoryTier {
    /// Its policy.
    pub policy: PolicySpec,
    /// Its size in bytes.
    pub capacity: u64,
    /// Its watermarks.
    pub watermarks: Option<Watermarks>,
    /// Its largest object.
    pub max_object_size: Option<u64>,
    /// How it works with the disk.
    pub tiering: Tiering,
}

impl MemoryTier {
    /// A tier of `capacity` bytes whose victims move to disk.
    pub fn new(policy: PolicySpec, capacity: u64) -> Self {
        Self {
            policy,
            capacity,
            watermarks: None,
            max_object_size: None,
            tiering: Tiering::default(),
        }
    }
}

/// Everything about a cache but its policy and size. The default is a plain cache.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CacheOptions {
    /// Evicts in runs, between two marks.
    pub watermarks: Option<Watermarks>,
    /// The largest object that is stored.
    pub max_object_size: Option<u64>,
    /// Turns on the threshold purge of `lru` and `hlru`: the age at which objects go at the low
    /// mark. Without watermarks, they are 90 and 95 %.
    pub reference_age: Option<Duration>,
    /// A memory tier. The policy and size of the simulation are then the disk's.
    pub memory: Option<MemoryTier>,
    /// Makes copies go stale.
    pub freshness: Option<Freshness>,
    /// The share of objects that the trace is a sample of, by which sizes are scaled.
    pub(crate) share: Option<f64>,
}

impl CacheOptions {
    fn limits(&self, capacity: u64, marks: Option<Watermarks>, largest: Option<u64>) -> Limits {
        let capacity = self.share.map_or(capacity, |share| (capacity as f64 * share) as u64);
        let limits = Limits::new(capacity).with_max_object_size(largest.unwrap_or(u64::MAX));
        marks.map_or(limits, |marks| limits.with_watermarks(marks))
    }

    /// The limits of one cache, without tiers or purge.
    pub(crate) fn plain_limits(&self, capacity: u64) -> Limits {
        self.limits(capacity, self.watermarks, self.max_object_size)
    }

    fn is_plain(&self) -> bool {
        self.reference_age.is_none() && self.memory.is_none() && self.freshness.is_none()
    }
}

impl Simulation {
    /// A cache of `capacity` bytes under `policy`.
    ///
    /// # Errors
    ///
    /// If the policy does not go with the options.
    pub fn new(policy: &PolicySpec, capacity: u64, options: &CacheOptions) -> Result<Self> {
        let tier_policies = options.memory.iter().map(|memory| &memory.policy).chain([policy]);
        if let Some(offline) = tier_policies.into_iter().find(|policy| policy.is_offline())
            && !options.is_plain()
        {
            let name = offline.name();
            return Err(Error::invalid(format!(
                "{name} runs only as a plain cache, without tiers, purge or freshness"
            )));
        }
        if options.reference_age.is_some() && policy.recency().is_none() && !policy.is_infinite() {
            return Err(Error::invalid(format!(
                "the threshold purge is for lru and hlru, not {}",
                policy.name()
            )));
        }
        Ok(Self(Arc::new(Cache { policy: policy.clone(), capacity, options: options.clone() })))
    }

    /// Every policy at every capacity: policy by policy, with the sizes inside.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn grid(
        policies: &[PolicySpec],
        capacities: &[u64],
        options: &CacheOptions,
    ) -> Result<Vec<Self>> {
        let at_each_size =
            |policy| capacities.iter().map(move |&bytes| Self::new(policy, bytes, options));
        policies.iter().flat_map(at_each_size).collect()
    }
}

#[derive(Debug)]
struct Cache {
    policy: PolicySpec,
    capacity: u64,
    options: CacheOptions,
}

impl Cache {
    fn disk_limits(&self, marks: Option<Watermarks>) -> Limits {
        let capacity = if self.policy.is_infinite() { u64::MAX } else { self.capacity };
        self.options.limits(capacity, marks, self.options.max_object_size)
    }

    fn memory_limits(&self, memory: &MemoryTier) -> Limits {
        self.options.limits(memory.capacity, memory.watermarks, memory.max_object_size)
    }
}

impl Design for Cache {
    fn heading(&self) -> Row {
        Row { policy: self.policy.to_string(), capacity: self.capacity, ..Row::default() }
    }

    fn needs(&self) -> Needs {
        let CacheOptions { reference_age, memory, freshness, .. } = &self.options;
        let mut needs = Needs {
            next_use: self.policy.is_offline() && !self.policy.is_bound(),
            splits: Splits {
                tiers: memory.is_some(),
                freshness: freshness.is_some(),
                replicas: false,
            },
            ..Needs::default()
        };
        for policy in memory.iter().map(|memory| &memory.policy).chain([&self.policy]) {
            needs.bytes_per_object += policy.bytes_per_object();
            needs.fixed_bytes += policy.fixed_bytes();
            needs.columns |=
                if policy.uses_latency() { Columns::ELAPSED } else { Columns::empty() };
        }
        if memory.is_some() {
            needs.bytes_per_object += Tiers::BYTES_PER_OBJECT;
        }
        if let Some(recency) = reference_age.and(self.policy.recency()) {
            needs.columns |= Columns::TIME;
            needs.bytes_per_object += Purge::bytes_per_object(recency);
        }
        if freshness.is_some() {
            needs.columns |= Versions::COLUMNS;
            needs.bytes_per_object += Versions::BYTES_PER_OBJECT;
        }
        needs
    }

    fn total_limits(&self) -> Limits {
        let disk = self.disk_limits(None);
        let Some(memory) = self.options.memory.as_ref().map(|memory| self.memory_limits(memory))
        else {
            return disk;
        };
        Limits::new(disk.capacity().saturating_add(memory.capacity()))
            .with_max_object_size(disk.max_object_size().max(memory.max_object_size()))
    }

    fn build(&self, shared: &Shared<'_>) -> Result<Box<dyn Model>> {
        let trace = shared.trace.summary();
        let objects = trace.objects as usize;
        let plain_lru = self.as_plain_lru().filter(|_| !trace.columns.contains(Columns::SENT));
        if let Some(log) = plain_lru.and_then(|limits| LruLog::new(limits, objects, trace.max_size))
        {
            return Ok(self.policy.hosting(Box::new(log)));
        }
        let site = |limits| Site { objects, limits, next_use: shared.next_use.clone() };
        let options = &self.options;
        let purge = options.reference_age.zip(self.policy.recency()).map(|(age, recency)| {
            let marks = self.disk_limits(options.watermarks.or(Watermarks::percent(90, 95)));
            Purge::new(objects, marks, age, recency)
        });
        // The purge takes the place of the watermarks' own eviction.
        let marks = options.watermarks.filter(|_| purge.is_none());
        let disk = self.policy.build(&site(self.disk_limits(marks)))?;
        if options.is_plain() {
            return Ok(self.policy.hosting(disk));
        }
        let mut tiers = Tiers::new(disk, purge);
        if let Some(memory) = &options.memory {
            let cache = memory.policy.build(&site(self.memory_limits(memory)))?;
            tiers.add_memory(cache, memory.tiering, objects);
        }
        let versions = options.freshness.as_ref().map(|freshness| Versions::new(freshness, shared));
        Ok(self.policy.hosting(Box::new(Layered::new(tiers, versions.transpose()?))))
    }

    fn is_bound(&self) -> bool {
        self.policy.is_bound()
    }

    fn as_plain_lru(&self) -> Option<Limits> {
        let is_lru = self.policy.recency().is_some() && self.policy.short_name() == "lru";
        let is_plain = self.options.is_plain() && self.options.watermarks.is_none();
        (is_lru && is_plain).then(|| self.total_limits())
    }

    fn ceiling(&self) -> Option<Simulation> {
        let freshness = Some(self.options.freshness.clone()?);
        let options = CacheOptions { freshness, ..CacheOptions::default() };
        Simulation::new(&"infinite".parse().ok()?, 0, &options).ok()
    }

    fn full_sized_caches(&self) -> Vec<Limits> {
        let options = CacheOptions { share: None, ..self.options.clone() };
        let whole = Self { policy: self.policy.clone(), capacity: self.capacity, options };
        let memory = self.options.memory.iter().map(|memory| whole.memory_limits(memory));
        memory.chain([whole.disk_limits(None)]).collect()
    }
}
