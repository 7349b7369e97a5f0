//! What the log's own tags show. It needs no model.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Columns, Line, Marks, Method, Trace, Verdict};
use serde::Serialize;

use crate::servers::key::{KeyRule, UrlId};
use crate::{Counts, Result, Warmup};

/// What reached the origin: misses, revalidations, and the fetches behind stale replies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Origin {
    /// The requests.
    pub requests: u64,
    /// Their logged bytes, but for those of revalidations.
    pub bytes: u64,
    /// The most of them in one clock second.
    pub peak_requests_per_second: u64,
}

/// The client requests after the warm-up.
#[derive(Clone, Copy, Default)]
pub(super) struct Logged {
    pub counts: Counts,
    pub memory_hits: u64,
    pub origin: Origin,
    /// With the misses as its hits that any change could win: those that were looked up.
    pub missed: Counts,
    /// The same for a change that keeps the cache key, and so cannot win a key's first request.
    pub missed_again: Counts,
}

impl Logged {
    /// `None` for a log without tags.
    pub fn count(trace: &Trace, warmup: Warmup, keys: &KeyRule) -> Result<Option<Self>> {
        let summary = trace.summary();
        if !summary.columns.contains(Columns::VERDICT) {
            return Ok(None);
        }
        let is_squid = summary.source.as_ref().is_some_and(|source| source.is_squid);
        let (catalog, mut warming) = (trace.catalog()?, warmup.requests(summary));
        let (mut logged, mut is_seen) = (Self::default(), vec![false; catalog.url_count()]);
        let (mut reader, mut per_second) = (trace.lines(&catalog), HashMap::<i64, u64>::new());
        while let Some(lines) = reader.next_lines()? {
            for line in lines {
                let is_repeat =
                    std::mem::replace(&mut is_seen[keys.primary(UrlId(line.url)).0 as usize], true);
                if warming == 0 && line.is_client_request() {
                    let one = |is_hit: bool| {
                        Counts::new(1, is_hit.into(), line.bytes, u64::from(is_hit) * line.bytes)
                    };
                    let is_missed = !line.is_hit()
                        && line.verdict != Verdict::Unknown
                        && matches!(line.method, Method::Get | Method::Head);
                    logged.counts += one(line.is_hit());
                    logged.memory_hits += u64::from(line.verdict == Verdict::MemoryHit);
                    logged.missed += one(is_missed);
                    logged.missed_again += one(is_missed && is_repeat);
                    if let Some(bytes) = bytes_from_origin(line, is_squid) {
                        logged.origin.requests += 1;
                        logged.origin.bytes = logged.origin.bytes.saturating_add(bytes);
                        *per_second.entry(line.time_ms.div_euclid(1000)).or_default() += 1;
                    }
                }
                warming = warming.saturating_sub(line.is_kept.into());
            }
        }
        logged.origin.peak_requests_per_second = per_second.into_values().max().unwrap_or(0);
        Ok(Some(logged))
    }
}

/// `None` if the origin was not asked.
fn bytes_from_origin(line: &Line, is_squid: bool) -> Option<u64> {
    match line.verdict {
        // Squid passes nothing by its cache but what it answers itself, such as a denial.
        Verdict::Miss if is_squid && line.marks.contains(Marks::BYPASS) => None,
        Verdict::Miss | Verdict::RefreshMiss | Verdict::StaleHit => Some(line.bytes),
        Verdict::RefreshHit => Some(0),
        _ => None,
    }
}
