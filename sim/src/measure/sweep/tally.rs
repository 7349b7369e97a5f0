//! From the answers to single requests to a row's counts.

use cuttle_tracetool::trace::ContentClass;
use multiversion::multiversion;

use crate::replay::{Batch, Served, Splits, Windows};
use crate::results::{ClassCounts, Window};
use crate::{Counts, Measure, Row};

/// Requests with one flag, and their bytes.
#[derive(Clone, Copy, Default)]
struct Flagged {
    requests: u64,
    bytes: u64,
}

impl Flagged {
    fn count(&mut self, flag: Served, served: &[Served], sent: &[u64]) {
        let counts = counts_with(flag, served, sent);
        self.requests += counts.hits;
        self.bytes = self.bytes.saturating_add(counts.hit_bytes);
    }
}

/// The counts in which requests with `flag` are the hits.
#[multiversion(targets("x86_64+avx2"))]
fn counts_with(flag: Served, served: &[Served], sent: &[u64]) -> Counts {
    let (mut hits, mut bytes, mut hit_bytes) = (0, 0, 0);
    for (served, &sent) in served.iter().zip(sent) {
        let has_flag = u64::from(served.intersects(flag));
        hits += has_flag;
        bytes += sent;
        hit_bytes += sent & has_flag.wrapping_neg();
    }
    Counts::new(sent.len() as u64, hits, bytes, hit_bytes)
}

#[derive(Default)]
pub(crate) struct Tally {
    splits: Splits,
    spacing: Option<Windows>,
    latency: bool,
    total: Counts,
    window: Counts,
    windows: Vec<Window>,
    /// Empty unless asked for.
    classes: Vec<Counts>,
    refused: u64,
    memory: Flagged,
    refresh: Flagged,
    stale: Flagged,
    replica: Flagged,
    fetch_ms: u64,
    fetch_ms_saved: u64,
}

impl Tally {
    pub(super) fn new(
        splits: Splits,
        measure: &Measure,
        spacing: Option<Windows>,
        latency: bool,
    ) -> Self {
        let classes =
            vec![Counts::default(); if measure.by_class { ContentClass::ALL.len() } else { 0 }];
        let windows = Vec::with_capacity(spacing.map_or(0, Windows::count) as usize);
        Self { splits, spacing, windows, latency, classes, ..Self::default() }
    }

    pub(super) fn count(&mut self, batch: &Batch<'_>, served: &[Served]) {
        let sent = batch.sent();
        let counts = counts_with(Served::HIT, served, sent);
        self.total += counts;
        self.window += counts;
        // Short runs let the compiler add bytes side by side.
        let refused_in =
            |run: &[Served]| run.iter().map(|s| u8::from(s.contains(Served::REFUSED))).sum::<u8>();
        self.refused += served.chunks(128).map(|run| u64::from(refused_in(run))).sum::<u64>();
        let counted = self.total.requests;
        if self.spacing.is_some_and(|spacing| spacing.end_of(counted - 1) == counted) {
            self.close_window();
        }
        for (wanted, flagged, flag) in [
            (self.splits.tiers, &mut self.memory, Served::MEMORY),
            (self.splits.freshness, &mut self.refresh, Served::REFRESH),
            (self.splits.freshness, &mut self.stale, Served::STALE),
            (self.splits.replicas, &mut self.replica, Served::REPLICA),
        ] {
            if wanted {
                flagged.count(flag, served, sent);
            }
        }
        for (&fetch_ms, served) in batch.fetch_ms.iter().zip(served) {
            // A revalidation still waits for the origin.
            let saved = served.contains(Served::HIT) && !served.contains(Served::REFRESH);
            self.fetch_ms = self.fetch_ms.saturating_add(fetch_ms.into());
            self.fetch_ms_saved =
                self.fetch_ms_saved.saturating_add(u64::from(saved) * u64::from(fetch_ms));
        }
        if !self.classes.is_empty() {
            for (index, (served, &sent)) in served.iter().zip(sent).enumerate() {
                let class = batch.classes().get(index).copied().unwrap_or_default();
                let hit = u64::from(served.contains(Served::HIT));
                self.classes[class as usize] += Counts::new(1, hit, sent, hit * sent);
            }
        }
    }

    fn close_window(&mut self) {
        let window = std::mem::take(&mut self.window);
        self.windows.push(Window {
            running: self.total,
            window_hit_ratio: window.hit_ratio,
            window_byte_hit_ratio: window.byte_hit_ratio,
        });
    }

    pub(super) fn finish(self, row: &mut Row) {
        let total = self.total;
        (row.counts, row.refused, row.windows) = (total, self.refused, self.windows);
        let named = |(class, counts): (&ContentClass, _)| ClassCounts {
            class: class.name().into(),
            counts,
        };
        row.classes = ContentClass::ALL.iter().zip(self.classes).map(named).collect();
        if self.splits.tiers {
            row.memory_hits = Some(self.memory.requests);
            row.memory_hit_bytes = Some(self.memory.bytes);
            row.disk_hits = Some(total.hits - self.memory.requests);
            row.disk_hit_bytes = Some(total.hit_bytes - self.memory.bytes);
        }
        if self.splits.freshness {
            row.fresh_hits = Some(total.hits - self.refresh.requests - self.stale.requests);
            row.refresh_hits = Some(self.refresh.requests);
            row.stale_hits = Some(self.stale.requests);
        }
        if self.splits.replicas {
            row.replica_hits = Some(self.replica.requests);
            row.replica_hit_bytes = Some(self.replica.bytes);
        }
        if self.latency {
            (row.fetch_ms, row.fetch_ms_saved) = (Some(self.fetch_ms), Some(self.fetch_ms_saved));
        }
    }
}
