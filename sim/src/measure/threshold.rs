//! The search for RASM's threshold: the RASM paper, equations 4 to 9.

use std::collections::HashMap;

use cuttle_core::{Limits, Watermarks};
use cuttle_tracetool::trace::{Columns, Trace};
use rayon::prelude::*;
use serde::Serialize;

use super::Meter;
use crate::replay::bounds::NextUse;
use crate::replay::policy::Site;
use crate::replay::{Batch, Cuts, Served, Tier, for_each_batch};
use crate::results::Totals;
use crate::{CacheOptions, Counts, Error, Measure, PolicySpec, Resources, Result};

/// The paper's range, in KiB.
const PAPER_RANGE_KIB: [u64; 13] =
    [10, 16, 32, 64, 128, 256, 512, 768, 1024, 2048, 3072, 4096, 5120];

/// How RASM with one threshold compares with GDSF and LFUDA.
///
/// Each difference is relative, and averaged over the running ratios after every request.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The threshold in bytes.
    pub threshold: u64,
    /// Equation 8: the byte gain less the hit loss, against GDSF. More is better.
    pub h_gdsf: f64,
    /// Equation 9: the byte loss less the hit gain, against LFUDA. Less is better.
    pub h_lfuda: f64,
    /// Equation 4.
    pub hit_loss_gdsf: f64,
    /// Equation 5.
    pub hit_gain_lfuda: f64,
    /// Equation 6.
    pub byte_gain_gdsf: f64,
    /// Equation 7.
    pub byte_loss_lfuda: f64,
    /// RASM's counts over the whole trace.
    #[serde(flatten)]
    pub counts: Counts,
}

impl Candidate {
    /// Gains less losses, against both parents.
    pub fn score(&self) -> f64 {
        self.h_gdsf - self.h_lfuda
    }
}

/// The outcome of a search.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Search {
    /// The trace's size.
    pub trace: Totals,
    /// The cache's size in bytes.
    pub capacity: u64,
    /// GDSF's counts.
    pub gdsf: Counts,
    /// LFUDA's counts.
    pub lfuda: Counts,
    /// The thresholds, in the order asked.
    pub thresholds: Vec<Candidate>,
    /// The first threshold with the highest [score](Candidate::score).
    pub best: u64,
}

/// The paper's range from 10 KiB to 5 MiB, and the mode and mean of the objects' first sizes.
///
/// # Errors
///
/// If the trace is damaged.
pub fn default_thresholds(trace: &Trace) -> Result<Vec<u64>> {
    let (mut objects_by_size, mut next_id) = (HashMap::<u64, u64>::new(), 0);
    for_each_batch(trace, Columns::empty(), Cuts::default(), |batch| {
        for (&id, &size) in batch.ids().iter().zip(batch.sizes()) {
            if u64::from(id) == next_id {
                next_id += 1;
                *objects_by_size.entry(size).or_default() += 1;
            }
        }
    })?;
    let mode = objects_by_size.into_iter().max_by_key(|&(size, objects)| (objects, !size));
    let mean = trace.summary().object_bytes.checked_div(trace.summary().objects);
    let mut thresholds = PAPER_RANGE_KIB.map(|kib| kib << 10).to_vec();
    thresholds.extend(mode.map(|(size, _)| size).into_iter().chain(mean));
    thresholds.sort_unstable();
    thresholds.dedup();
    Ok(thresholds)
}

/// Compares RASM at each threshold with its two parents, in parallel.
///
/// # Errors
///
/// If there is no threshold, the trace is damaged, or memory would not suffice.
pub fn search(
    trace: &Trace,
    capacity: u64,
    watermarks: Option<Watermarks>,
    thresholds: &[u64],
    resources: &Resources<'_>,
) -> Result<Search> {
    let measure = Measure::default();
    let limits = CacheOptions { watermarks, ..CacheOptions::default() }.plain_limits(capacity);
    search_with(&Meter::new(trace, None, &measure, resources)?, limits, thresholds)
}

/// As [`search`], on what `meter` replays and after its warm-up. `limits` are scaled to that.
pub(crate) fn search_with(meter: &Meter<'_>, limits: Limits, thresholds: &[u64]) -> Result<Search> {
    let (trace, resources, warmup) = (meter.trace(), meter.resources, meter.cuts.warmup);
    let (summary, capacity) = (trace.summary(), limits.capacity());
    let site = Site { objects: summary.objects as usize, limits, next_use: NextUse::default() };
    // The parents run beside each wave of candidates, as their ratios are needed in step.
    let each = "rasm".parse::<PolicySpec>()?.bytes_per_object() * summary.objects;
    let waves = thresholds.chunks(resources.how_many_fit(each, 2 * each)?);
    let (total, mut done) = (summary.requests * waves.len() as u64, 0);
    let (mut candidates, mut parents) = (Vec::new(), [Counts::default(); 2]);
    for wave in waves {
        let rasm = wave.iter().map(|threshold| format!("rasm:threshold={threshold}"));
        let names = ["gdsf".into(), "lfuda".into()].into_iter().chain(rasm);
        let mut runs =
            names.map(|name| Contender::new(&name, &site)).collect::<Result<Vec<_>>>()?;
        let mut comparisons = vec![Comparison::default(); wave.len()];
        for_each_batch(trace, Columns::empty(), meter.cuts, |batch| {
            let is_counted = batch.positions().start >= warmup;
            runs.par_iter_mut().for_each(|run| run.replay(batch, is_counted));
            let running: Vec<&[Running]> = runs.iter().map(|run| &run.running[..]).collect();
            let pairs = comparisons.par_iter_mut().zip(&running[2..]);
            pairs.for_each(|(comparison, rasm)| comparison.add(rasm, running[0], running[1]));
            done += batch.len() as u64;
            resources.report(done, total);
        })?;
        parents = [runs[0].counts, runs[1].counts];
        let finished = wave.iter().zip(&comparisons).zip(&runs[2..]);
        candidates.extend(
            finished.map(|((&bytes, comparison), run)| comparison.finish(bytes, run.counts)),
        );
    }
    let best = candidates.iter().rev().max_by(|a, b| a.score().total_cmp(&b.score()));
    let best = best.ok_or_else(|| Error::invalid("there is no threshold to try"))?.threshold;
    let [gdsf, lfuda] = parents;
    Ok(Search { trace: summary.into(), capacity, gdsf, lfuda, thresholds: candidates, best })
}

/// Hits and their bytes so far. All runs share the ratios' divisors, so these stand for them.
#[derive(Clone, Copy)]
struct Running {
    hits: f64,
    bytes: f64,
}

struct Contender {
    cache: Box<dyn Tier>,
    counts: Counts,
    /// After each request of the last batch.
    running: Vec<Running>,
}

impl Contender {
    fn new(policy: &str, site: &Site) -> Result<Self> {
        let cache = policy.parse::<PolicySpec>()?.build(site)?;
        Ok(Self { cache, counts: Counts::default(), running: Vec::new() })
    }

    fn replay(&mut self, batch: &Batch<'_>, is_counted: bool) {
        let mut served = vec![Served::empty(); batch.len()];
        self.cache.replay(batch, &mut served);
        let Counts { requests, mut hits, bytes, mut hit_bytes, .. } = self.counts;
        self.running.clear();
        if !is_counted {
            return;
        }
        self.running.extend(served.iter().zip(batch.sent()).map(|(served, sent)| {
            let hit = u64::from(served.contains(Served::HIT));
            (hits, hit_bytes) = (hits + hit, hit_bytes.saturating_add(hit * sent));
            Running { hits: hits as f64, bytes: hit_bytes as f64 }
        }));
        let bytes = bytes.saturating_add(batch.sent().iter().sum());
        self.counts = Counts::new(requests + batch.len() as u64, hits, bytes, hit_bytes);
    }
}

/// The mean of (RASM - parent) / parent, leaving out requests at which the parent is still 0.
#[derive(Clone, Copy, Default)]
struct Gain {
    sum: f64,
    terms: u64,
}

impl Gain {
    #[inline]
    fn add(&mut self, rasm: f64, parent: f64) {
        if parent > 0.0 {
            self.sum += (rasm - parent) / parent;
            self.terms += 1;
        }
    }

    fn mean(self) -> f64 {
        self.sum / self.terms.max(1) as f64
    }
}

#[derive(Clone, Copy, Default)]
struct Comparison {
    hits_over_gdsf: Gain,
    hits_over_lfuda: Gain,
    bytes_over_gdsf: Gain,
    bytes_over_lfuda: Gain,
}

impl Comparison {
    fn add(&mut self, rasm: &[Running], gdsf: &[Running], lfuda: &[Running]) {
        let mut sums = *self;
        for ((rasm, gdsf), lfuda) in rasm.iter().zip(gdsf).zip(lfuda) {
            sums.hits_over_gdsf.add(rasm.hits, gdsf.hits);
            sums.hits_over_lfuda.add(rasm.hits, lfuda.hits);
            sums.bytes_over_gdsf.add(rasm.bytes, gdsf.bytes);
            sums.bytes_over_lfuda.add(rasm.bytes, lfuda.bytes);
        }
        *self = sums;
    }

    fn finish(&self, threshold: u64, counts: Counts) -> Candidate {
        let (hit_loss_gdsf, byte_gain_gdsf) =
            (0.0 - self.hits_over_gdsf.mean(), self.bytes_over_gdsf.mean());
        let (hit_gain_lfuda, byte_loss_lfuda) =
            (self.hits_over_lfuda.mean(), 0.0 - self.bytes_over_lfuda.mean());
        Candidate {
            threshold,
            h_gdsf: byte_gain_gdsf - hit_loss_gdsf,
            h_lfuda: byte_loss_lfuda - hit_gain_lfuda,
            hit_loss_gdsf,
            hit_gain_lfuda,
            byte_gain_gdsf,
            byte_loss_lfuda,
            counts,
        }
    }
}
