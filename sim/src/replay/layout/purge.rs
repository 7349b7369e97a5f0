//! The threshold purge: the history LRU paper, definition 5.
//!
//! It runs when an object is about to be stored, in place of the watermarks' own eviction.

use std::time::Duration;

use cuttle_core::Limits;
use cuttle_core::policy::Access;

use crate::replay::policy::Recency;
use crate::replay::{Served, Tier, Victim};

const THRESHOLD_AT_HIGH_MARK_MS: f64 = 60_000.0;
/// The time of a request that has not happened. As with its key, such an object is the oldest.
const LONG_AGO: i64 = i64::MIN;

pub(super) struct Purge {
    limits: Limits,
    reference_age_ms: f64,
    recency: Recency,
    /// Each object's last `recency.depth` request times, the latest first.
    times_ms: Vec<i64>,
}

impl Purge {
    pub(super) fn bytes_per_object(recency: Recency) -> u64 {
        8 * recency.depth as u64
    }

    pub(super) fn new(
        objects: usize,
        limits: Limits,
        reference_age: Duration,
        recency: Recency,
    ) -> Self {
        let reference_age_ms =
            (reference_age.as_secs_f64() * 1000.0).max(THRESHOLD_AT_HIGH_MARK_MS);
        Self {
            limits,
            reference_age_ms,
            recency,
            times_ms: vec![LONG_AGO; objects * recency.depth],
        }
    }

    fn times_of(&mut self, id: u32) -> &mut [i64] {
        &mut self.times_ms[id as usize * self.recency.depth..][..self.recency.depth]
    }

    pub(super) fn forget(&mut self, id: u32) {
        self.times_of(id).fill(LONG_AGO);
    }

    /// The age past which objects go, for use between the marks.
    fn threshold_ms(&self, used: u64) -> f64 {
        let (low, high) = (self.limits.low_mark(), self.limits.high_mark());
        let fullness = (used - low) as f64 / (high - low) as f64;
        self.reference_age_ms * (THRESHOLD_AT_HIGH_MARK_MS / self.reference_age_ms).powf(fullness)
    }

    fn is_due(&mut self, id: u32, used: u64, now_ms: i64) -> bool {
        let oldest = self.times_of(id).last().copied().unwrap_or(LONG_AGO);
        used > self.limits.high_mark()
            || oldest == LONG_AGO
            || now_ms.saturating_sub(oldest) as f64 > self.threshold_ms(used)
    }

    pub(super) fn serve(
        &mut self,
        cache: &mut dyn Tier,
        access: Access,
        now_ms: i64,
        victims: &mut Vec<Victim>,
    ) -> Served {
        let earlier_victims = victims.len();
        if cache.size_if_held(access.slot).is_none() && access.size <= self.limits.max_object_size()
        {
            while cache.used() > self.limits.low_mark()
                && cache.next_victim().is_some_and(|id| self.is_due(id, cache.used(), now_ms))
            {
                victims.extend(cache.evict());
            }
        }
        let served = cache.request(access, victims);
        if !self.recency.kept {
            victims[earlier_victims..].iter().for_each(|victim| self.forget(victim.id));
        }
        if served != Served::REFUSED {
            let times = self.times_of(access.slot);
            times.rotate_right(1);
            times[0] = now_ms;
        }
        served
    }
}
