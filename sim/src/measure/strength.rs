//! The strength F(x) of a cache's content: the history LRU paper, equation 1.
//!
//! It is the sum over held objects of StalRatio x DynFreq / RetRate, at the end of the trace.

use std::time::Duration;

use cuttle_tracetool::trace::{Columns, Summary, Trace};

use crate::Result;
use crate::replay::layout::last_modified_or_assumed;
use crate::replay::{Batch, Model, Served, fetch_of};
use crate::results::ratio;

/// The fetches that the log shows from one host.
#[derive(Clone, Copy, Default)]
struct Fetches {
    quickest_ms: Option<u32>,
    total_ms: f64,
    bytes: f64,
}

impl Fetches {
    fn add(&mut self, elapsed_ms: u32, size: u64) {
        self.quickest_ms = Some(self.quickest_ms.map_or(elapsed_ms, |ms| ms.min(elapsed_ms)));
        self.total_ms += f64::from(elapsed_ms);
        self.bytes += size.max(1) as f64;
    }

    /// Latency over bandwidth: the quickest fetch in seconds, over bytes a second in all.
    fn retrieval_rate(&self) -> Option<f64> {
        Some(f64::from(self.quickest_ms?) / 1000.0 / (self.bytes / (self.total_ms / 1000.0)))
    }
}

/// What a trace tells of its objects' origins.
pub(crate) struct Origins {
    by_host: Vec<Fetches>,
    all: Fetches,
    share_without_last_modified: f64,
}

impl Origins {
    pub(crate) fn survey(trace: &Trace) -> Result<Self> {
        let summary = trace.summary();
        let mut by_host = vec![Fetches::default(); summary.hosts as usize];
        let mut all = Fetches::default();
        let mut dated = vec![false; summary.objects as usize];
        let mut reader = trace.reader(Columns::all().difference(Columns::TIME | Columns::EXPIRES));
        while let Some(block) = reader.next_block()? {
            for request in block.requests() {
                dated[request.id as usize] |= request.last_modified.is_some();
                if let Some(elapsed_ms) = fetch_of(&request) {
                    all.add(elapsed_ms, request.size);
                    request
                        .host
                        .inspect(|&host| by_host[host as usize].add(elapsed_ms, request.size));
                }
            }
        }
        let undated = dated.iter().filter(|&&dated| !dated).count() as u64;
        Ok(Self { by_host, all, share_without_last_modified: ratio(undated, summary.objects) })
    }

    pub(crate) fn share_without_last_modified(&self) -> f64 {
        self.share_without_last_modified
    }

    /// A host without fetches takes the rate of all; without elapsed times, every rate is 1.
    fn retrieval_rate(&self, host: Option<u32>) -> f64 {
        let own = host.and_then(|host| self.by_host[host as usize].retrieval_rate());
        own.or_else(|| self.all.retrieval_rate()).unwrap_or(1.0)
    }
}

#[derive(Clone, Copy, Default)]
struct Object {
    stored_ms: i64,
    last_position: u64,
    age_when_stored_s: f64,
    host: Option<u32>,
}

/// Follows a replay, to weigh what is held at its end.
pub(crate) struct Strength {
    objects: Vec<Object>,
    assume_age: Duration,
    end_ms: i64,
    last_position: u64,
}

impl Strength {
    pub(crate) const COLUMNS: Columns =
        Columns::TIME.union(Columns::HOST).union(Columns::LAST_MODIFIED);
    pub(crate) const BYTES_PER_OBJECT: u64 = size_of::<Object>() as u64;

    pub(crate) fn new(trace: &Summary, assume_age: Duration) -> Self {
        let objects = vec![Object::default(); trace.objects as usize];
        Self { objects, assume_age, end_ms: trace.last_time_ms, last_position: trace.requests - 1 }
    }

    pub(crate) fn observe(&mut self, batch: &Batch<'_>, served: &[Served]) {
        for ((request, served), position) in batch.requests().zip(served).zip(batch.positions()) {
            let object = &mut self.objects[request.id as usize];
            object.last_position = position;
            if !served.contains(Served::HIT) {
                let modified = last_modified_or_assumed(&request, self.assume_age);
                let age = request.time_ms.div_euclid(1000).saturating_sub(modified).max(0);
                (object.stored_ms, object.age_when_stored_s) = (request.time_ms, age as f64);
                object.host = request.host;
            }
        }
    }

    pub(crate) fn of(&self, cache: &dyn Model, origins: &Origins) -> f64 {
        let held = self.objects.iter().zip(0..).filter(|(_, id)| cache.size_if_held(*id).is_some());
        held.fold(0.0, |sum, (object, _)| {
            // An object stored this very second would otherwise weigh without limit.
            let stay_s = (self.end_ms.saturating_sub(object.stored_ms) as f64 / 1000.0).max(1.0);
            let requests_since = (self.last_position - object.last_position).max(1) as f64;
            sum + object.age_when_stored_s
                / stay_s
                / requests_since
                / origins.retrieval_rate(object.host)
        })
    }
}
