//! The pass that keeps a record of each object.

use std::cmp::Reverse;

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::trace::{Columns, ContentClass, Request, Summary, Trace, Urls};
use serde::Serialize;

use super::Ratio;
use super::distribution::Histogram;
use super::timeline::{PeriodSet, Recorder};
use crate::replay::dense::{LOOKAHEAD, filled, prefetch};
use crate::replay::{Cuts, for_each_batch};
use crate::results::ratio;
use crate::{Counts, Result};

/// The objects that change, which no cache can serve from an earlier copy.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Changed {
    /// The objects that change at least once.
    pub objects: u64,
    /// Their share of all objects.
    pub object_share: f64,
    /// The requests that find their object changed.
    pub requests: u64,
    /// Their share of all requests.
    pub request_share: f64,
}

/// The part that one content class has in a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassShare {
    /// `html`, `gif`, `jpeg` or `other`.
    pub class: &'static str,
    /// The objects whose first request has this class.
    pub objects: u64,
    /// The requests.
    pub requests: u64,
    /// The bytes sent.
    pub bytes: u64,
    /// The share of all objects.
    pub object_share: f64,
    /// The share of all requests.
    pub request_share: f64,
    /// The share of all bytes sent.
    pub byte_share: f64,
}

/// One of the most wanted objects.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TopObject {
    /// Its number in the trace.
    pub id: u32,
    /// Its URL, if the trace has them. Control characters and stray bytes are spelt `\xNN`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// Its first size.
    pub size: u64,
    /// Its requests.
    pub requests: u64,
    /// The bytes sent for them.
    pub bytes: u64,
}

#[derive(Clone, Copy, Default)]
struct Record {
    first_size: u64,
    requests: u64,
    bytes: u64,
    last_position: u64,
    last_time_ms: i64,
    periods: PeriodSet,
    has_changed: bool,
    /// Whether an infinite cache holds it: partial replies store nothing.
    is_stored: bool,
}

pub(super) struct Census {
    records: Vec<Record>,
    classes: Vec<ClassShare>,
    reused_bytes: u64,
    pub(super) sent: Histogram,
    pub(super) request_gaps: Histogram,
    pub(super) time_gaps: Histogram,
    pub(super) timeline: Option<Recorder>,
}

impl Census {
    /// A record, and a number to sort.
    pub(super) const BYTES_PER_OBJECT: u64 = size_of::<Record>() as u64 + 8;

    pub(super) fn take(trace: &Trace, advance: &impl Fn(u64)) -> Result<Self> {
        let named = |class: &ContentClass| ClassShare { class: class.name(), ..Default::default() };
        let mut census = Self {
            records: filled(Record::default(), trace.summary().objects as usize),
            classes: ContentClass::ALL.iter().map(named).collect(),
            reused_bytes: 0,
            sent: Histogram::default(),
            request_gaps: Histogram::default(),
            time_gaps: Histogram::default(),
            timeline: Recorder::new(trace.summary()),
        };
        for_each_batch(trace, Columns::TIME | Columns::CLASS, Cuts::default(), |batch| {
            let onward = batch.ids_onward();
            for (index, (request, position)) in batch.requests().zip(batch.positions()).enumerate()
            {
                if let Some(&coming) = onward.get(index + LOOKAHEAD) {
                    prefetch(&census.records, coming as usize);
                }
                census.count(&request, position);
            }
            advance(batch.len() as u64);
        })?;
        Ok(census)
    }

    #[inline]
    fn count(&mut self, request: &Request, position: u64) {
        let record = &mut self.records[request.id as usize];
        let class = &mut self.classes[request.class as usize];
        let sent = request.sent.unwrap_or(request.size);
        if record.requests == 0 {
            record.first_size = request.size;
            class.objects += 1;
        } else if request.changed {
            record.has_changed = true;
            record.is_stored = false;
        } else if record.is_stored {
            self.reused_bytes = self.reused_bytes.saturating_add(sent);
            self.request_gaps.add(position - record.last_position);
            self.time_gaps.add(request.time_ms.saturating_sub(record.last_time_ms).max(0) as u64);
        }
        record.is_stored |= request.sent.is_none();
        (record.last_position, record.last_time_ms) = (position, request.time_ms);
        (record.requests, record.bytes) = (record.requests + 1, record.bytes.saturating_add(sent));
        (class.requests, class.bytes) = (class.requests + 1, class.bytes.saturating_add(sent));
        self.sent.add(sent);
        if let Some(timeline) = &mut self.timeline {
            timeline.add(request.time_ms, request.size, sent, &mut record.periods);
        }
    }

    pub(super) fn infinite(&self, trace: &Summary) -> Counts {
        Counts::new(trace.requests, self.request_gaps.count(), trace.bytes, self.reused_bytes)
    }

    pub(super) fn one_hit_objects(&self) -> u64 {
        self.records.iter().filter(|record| record.requests == 1).count() as u64
    }

    pub(super) fn changed(&self, trace: &Summary) -> Changed {
        let objects = self.records.iter().filter(|record| record.has_changed).count() as u64;
        Changed {
            objects,
            object_share: ratio(objects, trace.objects),
            requests: trace.changes,
            request_share: ratio(trace.changes, trace.requests),
        }
    }

    pub(super) fn sorted_sizes(&self) -> Vec<u64> {
        let mut sizes: Vec<u64> = self.records.iter().map(|record| record.first_size).collect();
        sizes.sort_unstable();
        sizes
    }

    pub(super) fn request_counts(&self) -> Vec<u64> {
        self.records.iter().map(|record| record.requests).collect()
    }

    /// Most requests first.
    pub(super) fn classes(&self, trace: &Summary) -> Vec<ClassShare> {
        if !trace.columns.contains(Columns::CLASS) {
            return Vec::new();
        }
        let mut classes = self.classes.clone();
        for class in &mut classes {
            class.object_share = ratio(class.objects, trace.objects);
            class.request_share = ratio(class.requests, trace.requests);
            class.byte_share = ratio(class.bytes, trace.bytes);
        }
        classes.sort_by_key(|class| Reverse(class.requests));
        classes
    }

    /// The `count` objects with the most requests or bytes. Among equals, the earlier comes first.
    pub(super) fn top(&self, count: usize, by: Ratio, urls: Option<&Urls>) -> Vec<TopObject> {
        let order = |&id: &u32| {
            let record = &self.records[id as usize];
            (Reverse(if by == Ratio::Hits { record.requests } else { record.bytes }), id)
        };
        let mut ids: Vec<u32> = (0..self.records.len()).map(|id| id as u32).collect();
        if count < ids.len() {
            ids.select_nth_unstable_by_key(count, order);
            ids.truncate(count);
        }
        ids.sort_unstable_by_key(order);
        let describe = |id: u32| {
            let Record { first_size: size, requests, bytes, .. } = self.records[id as usize];
            let url = urls.and_then(|urls| urls.get(id)).map(escape_terminal);
            TopObject { id, url, size, requests, bytes }
        };
        ids.into_iter().map(describe).collect()
    }
}
