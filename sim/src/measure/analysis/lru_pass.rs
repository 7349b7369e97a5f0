//! LRU's results at any number of sizes, from one pass over the stack.

use cuttle_tracetool::trace::{Columns, Trace};

use super::stack::Stack;
use crate::replay::{Cuts, for_each_batch};
use crate::{Counts, Resources, Result, Row};

/// What happened at the depths between one capacity and the next.
#[derive(Clone, Copy, Default)]
struct Band {
    hits: u64,
    hit_bytes: u64,
    /// The objects that were here when counting began.
    held_at_start: u64,
    /// Those that left because they changed, or were still here at the end.
    not_evicted: u64,
}

/// The settings of one pass. Every capacity must hold the largest object that is stored.
pub(super) struct LruPass {
    /// From small to large.
    pub(super) capacities: Vec<u64>,
    pub(super) max_object_size: u64,
    pub(super) warmup: u64,
}

impl LruPass {
    /// A row for each capacity, with all that a replay would count.
    pub(super) fn run(&self, trace: &Trace, resources: &Resources<'_>) -> Result<Vec<Row>> {
        let summary = trace.summary();
        resources.how_many_fit(Stack::BYTES_PER_OBJECT * summary.objects, 0)?;
        let mut stack = Stack::new(summary.objects as usize, self.max_object_size);
        let mut bands = vec![Band::default(); self.capacities.len() + 1];
        let band_of = |depth| self.capacities.partition_point(|&capacity| capacity < depth);
        let (mut bytes, mut refused) = (0u64, 0);
        let cuts = Cuts { warmup: self.warmup, windows: None };
        for_each_batch(trace, Columns::empty(), cuts, |batch| {
            let positions = batch.positions();
            resources.report(positions.end, summary.requests);
            if positions.start < self.warmup {
                return stack.serve(batch, |_, _| {});
            }
            if positions.start == self.warmup {
                stack.depths().for_each(|depth| bands[band_of(depth)].held_at_start += 1);
            }
            let (sizes, changed, sent) = (batch.sizes(), batch.changed(), batch.sent());
            stack.serve(batch, |index, depth| {
                bytes = bytes.saturating_add(sent[index]);
                refused += u64::from(sizes[index] > self.max_object_size);
                let Some(band) = depth.map(|depth| &mut bands[band_of(depth)]) else { return };
                if changed[index] {
                    band.not_evicted += 1;
                } else {
                    band.hits += 1;
                    band.hit_bytes = band.hit_bytes.saturating_add(sent[index]);
                }
            });
        })?;
        stack.depths().for_each(|depth| bands[band_of(depth)].not_evicted += 1);

        let (requests, mut sum) = (summary.requests - self.warmup, Band::default());
        let row = |band: &Band| {
            sum.hits += band.hits;
            sum.hit_bytes = sum.hit_bytes.saturating_add(band.hit_bytes);
            sum.held_at_start += band.held_at_start;
            sum.not_evicted += band.not_evicted;
            let stored = requests - sum.hits - refused;
            Row {
                counts: Counts::new(requests, sum.hits, bytes, sum.hit_bytes),
                evictions: (sum.held_at_start + stored).saturating_sub(sum.not_evicted),
                refused,
                ..Row::default()
            }
        };
        Ok(bands[..self.capacities.len()].iter().map(row).collect())
    }
}
