//! The two yardsticks that stand beside every result: the infinite cache, and the log's tags.

use cuttle_tracetool::trace::{Columns, Summary, Trace, Verdict};

use crate::replay::{Batch, Cuts, for_each_batch};
use crate::results::Coverage;
use crate::{Baseline, Counts, Result};

pub(super) struct Yardsticks {
    warmup: u64,
    /// Ids count up, so a request is an object's first exactly when it has this one.
    next_id: u32,
    infinite: Counts,
    log: Counts,
}

impl Yardsticks {
    pub(super) fn new(cuts: Cuts) -> Self {
        Self {
            warmup: cuts.warmup,
            next_id: 0,
            infinite: Counts::default(),
            log: Counts::default(),
        }
    }

    pub(super) fn count_alone(trace: &Trace, cuts: Cuts) -> Result<Self> {
        let mut yardsticks = Self::new(cuts);
        for_each_batch(trace, Columns::VERDICT, cuts, |batch| yardsticks.count(batch))?;
        Ok(yardsticks)
    }

    pub(super) fn count(&mut self, batch: &Batch<'_>) {
        let (mut next_id, mut hits, mut hit_bytes) = (self.next_id, 0, 0);
        for ((&id, &changed), &sent) in batch.ids().iter().zip(batch.changed()).zip(batch.sent()) {
            let first = id == next_id;
            let hit = u64::from(!(first | changed));
            next_id = next_id.wrapping_add(first.into());
            hits += hit;
            hit_bytes += sent & hit.wrapping_neg();
        }
        self.next_id = next_id;
        if batch.positions().start < self.warmup {
            return;
        }
        self.infinite +=
            Counts::new(batch.len() as u64, hits, batch.sent().iter().sum(), hit_bytes);

        let (mut requests, mut hits, mut bytes, mut hit_bytes) = (0, 0, 0, 0);
        for (verdict, &sent) in batch.verdicts().iter().zip(batch.sent()) {
            let (tagged, hit) =
                (u64::from(*verdict != Verdict::Unknown), u64::from(verdict.is_hit()));
            (requests, bytes) = (requests + tagged, bytes + tagged * sent);
            (hits, hit_bytes) = (hits + hit, hit_bytes + hit * sent);
        }
        self.log += Counts::new(requests, hits, bytes, hit_bytes);
    }
}

impl Baseline {
    pub(super) fn new(trace: &Summary, Yardsticks { infinite, log, .. }: Yardsticks) -> Self {
        let log = (log.requests > 0).then_some(log);
        Self { trace: trace.into(), source: Coverage::of(trace), infinite, log, ..Self::default() }
    }
}
