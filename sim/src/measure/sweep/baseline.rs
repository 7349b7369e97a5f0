//! The two yardsticks that stand beside every result: the infinite cache, and the log's tags.

use std::hint::select_unpredictable;

use cuttle_tracetool::trace::{Columns, Summary, Verdict};
use multiversion::multiversion;

use crate::replay::{Batch, Cuts};
use crate::results::Coverage;
use crate::{Baseline, Counts};

pub(super) struct Yardsticks {
    warmup: u64,
    /// Ids count up, so a request is an object's first exactly when it has this one.
    /// `None` where the trace's summary has the infinite cache's counts already.
    next_id: Option<u32>,
    /// Whether each object is stored. Empty unless there are partial replies, which store nothing.
    stored: Vec<bool>,
    infinite: Counts,
    log: Counts,
}

impl Yardsticks {
    pub(super) fn new(trace: &Summary, Cuts { warmup, .. }: Cuts) -> Self {
        let log = Counts::default();
        let has_partial = trace.columns.contains(Columns::SENT);
        let stored = vec![false; if has_partial { trace.objects as usize } else { 0 }];
        if warmup > 0 || trace.changes > 0 || has_partial {
            return Self { warmup, next_id: Some(0), stored, infinite: Counts::default(), log };
        }
        let hits = trace.requests.saturating_sub(trace.objects);
        let hit_bytes = trace.bytes.saturating_sub(trace.object_bytes);
        let infinite = Counts::new(trace.requests, hits, trace.bytes, hit_bytes);
        Self { warmup, next_id: None, stored, infinite, log }
    }

    pub(super) fn count(&mut self, batch: &Batch<'_>) {
        let infinite = self.next_id.as_mut().map(|next_id| match batch.has_partial {
            true => count_infinite_with_partial(&mut self.stored, batch),
            false => count_infinite(next_id, batch),
        });
        if batch.positions().start < self.warmup {
            return;
        }
        self.infinite += infinite.unwrap_or_default();
        self.log += count_tags(batch.verdicts(), batch.sent());
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn count_tags(verdicts: &[Verdict], sent: &[u64]) -> Counts {
    let (mut requests, mut hits, mut bytes, mut hit_bytes) = (0, 0, 0, 0);
    for (verdict, &sent) in verdicts.iter().zip(sent) {
        let (tagged, hit) = (u64::from(*verdict != Verdict::Unknown), u64::from(verdict.is_hit()));
        (requests, bytes) = (requests + tagged, bytes + (sent & tagged.wrapping_neg()));
        (hits, hit_bytes) = (hits + hit, hit_bytes + (sent & hit.wrapping_neg()));
    }
    Counts::new(requests, hits, bytes, hit_bytes)
}

fn count_infinite(next_id: &mut u32, batch: &Batch<'_>) -> Counts {
    let (mut next, mut hits, mut bytes, mut hit_bytes) = (*next_id, 0, 0, 0);
    for ((&id, &changed), &sent) in batch.ids().iter().zip(batch.changed()).zip(batch.sent()) {
        let hit = (id != next) & !changed;
        next = next.wrapping_add((id == next).into());
        (hits, bytes) = (hits + u64::from(hit), bytes + sent);
        hit_bytes += select_unpredictable(hit, sent, 0);
    }
    *next_id = next;
    Counts::new(batch.len() as u64, hits, bytes, hit_bytes)
}

fn count_infinite_with_partial(stored: &mut [bool], batch: &Batch<'_>) -> Counts {
    let (mut hits, mut hit_bytes) = (0, 0);
    for (index, (&id, &sent)) in batch.ids().iter().zip(batch.sent()).enumerate() {
        let hit = stored[id as usize] && !batch.changed()[index];
        stored[id as usize] = hit || !batch.is_partial(index);
        (hits, hit_bytes) = (hits + u64::from(hit), hit_bytes + u64::from(hit) * sent);
    }
    Counts::new(batch.len() as u64, hits, batch.sent().iter().sum(), hit_bytes)
}

impl Baseline {
    pub(super) fn new(trace: &Summary, Yardsticks { infinite, log, .. }: Yardsticks) -> Self {
        let log = (log.requests > 0).then_some(log);
        Self { trace: trace.into(), source: Coverage::of(trace), infinite, log, ..Self::default() }
    }
}
