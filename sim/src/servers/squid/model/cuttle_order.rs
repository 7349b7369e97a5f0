//! A policy of the catalog inside Squid, told of requests as `core/squid` tells it.

use std::collections::BTreeSet;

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
    /// Squid has stored these although the policy would not. They go first.
    declined: BTreeSet<u32>,
}

impl CuttleOrder {
    pub(super) fn bytes_per_key(spec: Spec) -> u64 {
        spec.build(&Site::without_limits(0)).bytes_per_object()
    }

    pub(super) fn new(spec: Spec, space: Space) -> Self {
        let mut policy = spec.build(&Site::without_limits(space.keys));
        policy.plan_for(space.bytes);
        Self { policy, unit: space.unit, declined: BTreeSet::new() }
    }

    /// Storing counts as a request, also for a Vary marker.
    pub(super) fn request(&mut self, key: u32, size: u64) {
        let access = Access::new(key, size.next_multiple_of(self.unit));
        if self.policy.request(access, &mut Vec::new()) == Served::REFUSED {
            self.declined.insert(key);
        } else {
            self.declined.remove(&key);
        }
    }

    pub(super) fn remove(&mut self, key: u32) {
        if !self.declined.remove(&key) {
            self.policy.remove(key);
        }
    }

    pub(super) fn evict(&mut self) -> Option<u32> {
        self.declined.pop_first().or_else(|| Some(self.policy.evict()?.id))
    }
}
