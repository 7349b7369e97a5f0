//! A policy of the catalog inside Squid, told of requests as `core/squid` tells it.

use std::collections::{BTreeSet, HashMap};

use cuttle_core::catalog::Spec;
use cuttle_core::policy::Access;

use crate::replay::policy::Site;
use crate::replay::{Served, Tier};

/// What a store has to give out.
#[derive(Clone, Copy)]
pub(super) struct Space {
    /// The number of keys that may come.
    pub keys: usize,
    /// What a purge leaves in use.
    pub bytes: u64,
    /// An object takes whole units.
    pub unit: u64,
}

pub(super) struct CuttleOrder {
    policy: Box<dyn Tier>,
    unit: u64,
    /// Given up by the policy, or of no use. These go first.
    doomed: BTreeSet<u32>,
}

impl CuttleOrder {
    pub(super) fn bytes_per_entry(spec: Spec) -> u64 {
        spec.build(&Site::without_limits(0)).bytes_per_object()
    }

    pub(super) fn new(spec: Spec, space: Space) -> Self {
        let mut policy = spec.build(&Site::without_limits(space.keys));
        policy.plan_for(space.bytes);
        Self { policy, unit: space.unit, doomed: BTreeSet::new() }
    }

    /// Storing counts as a request, also for a Vary marker.
    pub(super) fn request(&mut self, key: u32, size: u64, is_of_no_use: bool) {
        let access = Access::new(key, size.next_multiple_of(self.unit));
        if is_of_no_use || self.policy.request(access, &mut Vec::new()) == Served::REFUSED {
            self.doomed.insert(key);
        } else {
            self.doomed.remove(&key);
        }
    }

    pub(super) fn remove(&mut self, key: u32) {
        if !self.doomed.remove(&key) {
            self.policy.discard(key);
        }
    }

    pub(super) fn doom(&mut self, key: u32) {
        if self.policy.discard(key) {
            self.doomed.insert(key);
        }
    }

    pub(super) fn evict(&mut self) -> Option<u32> {
        self.doomed.pop_first().or_else(|| Some(self.policy.evict()?.id))
    }
}

/// The variants that these policies hold on disk, so that a marker can follow its last one.
#[derive(Default)]
pub(super) struct Variants {
    marker_of: HashMap<u32, u32>,
    count_of: HashMap<u32, u32>,
}

impl Variants {
    pub(super) fn add(&mut self, variant: u32, marker: u32) {
        self.marker_of.insert(variant, marker);
        *self.count_of.entry(marker).or_default() += 1;
    }

    /// Gives the marker of `key`, if that was its last variant.
    #[inline]
    pub(super) fn remove(&mut self, key: u32) -> Option<u32> {
        if self.marker_of.is_empty() {
            return None;
        }
        let marker = self.marker_of.remove(&key)?;
        let count = self.count_of.get_mut(&marker)?;
        *count -= 1;
        (*count == 0).then_some(marker).inspect(|marker| _ = self.count_of.remove(marker))
    }
}
