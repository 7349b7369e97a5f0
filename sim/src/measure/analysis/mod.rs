//! What a trace is like, and how its ratios depend on the size of the cache.
//!
//! ```
//! use cuttle_sim::Resources;
//! use cuttle_sim::analysis::{Curve, analyze};
//! use cuttle_tracetool::trace::{Request, Trace, Writer};
//!
//! let mut file = Vec::new();
//! let mut writer = Writer::new(&mut file);
//! for id in [0, 1, 0, 2, 0, 1] {
//!     writer.push(&Request::new(0, id, 100))?;
//! }
//! writer.finish()?;
//! let trace = Trace::from_bytes(file)?;
//!
//! assert_eq!(analyze(&trace, 10, &Resources::default())?.one_hit_objects, 1);
//!
//! let curve = Curve::new(vec!["lru".parse()?], vec![200, 300]);
//! let rows = curve.measure(&trace, None, &Resources::default())?.results.rows;
//! assert_eq!([rows[0].counts.hits, rows[1].counts.hits], [2, 3]);
//! # Ok::<(), cuttle_sim::Error>(())
//! ```

mod census;
mod curve;
mod distribution;
mod lines;
mod lru_pass;
mod popularity;
mod sizing;
mod stack;
mod timeline;

pub use census::{Changed, ClassShare, TopObject};
pub(crate) use curve::spread_sizes_to;
pub use curve::{Curve, Curves, spread_sizes};
pub use distribution::{Bin, Distribution, Quantiles};
pub use popularity::{Popularity, Rank, Zipf};
pub use sizing::{Ratio, Sizing, Target};
pub use timeline::{Period, Timeline};

#[cfg(feature = "charts")]
pub(crate) use curve::doublings;
pub(crate) use lines::Line;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cuttle_tracetool::trace::{Columns, Trace};
use serde::Serialize;

use crate::replay::{Cuts, for_each_batch};
use crate::results::{Coverage, Totals, ratio};
use crate::{Counts, Error, Resources, Result};
use census::Census;
use distribution::Histogram;
use stack::Stack;

/// What an object takes in the two lists of the top ones, with a usual URL.
const LISTED_OBJECT_BYTES: u64 = 1024;

/// A description of a trace. It prints as text, and serialises as the JSON of `sim analyze`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The trace's size.
    pub trace: Totals,
    /// The log that it came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Coverage>,
    /// A cache that stores everything and never evicts.
    pub infinite: Counts,
    /// The objects that are requested only once.
    pub one_hit_objects: u64,
    /// Their share of the objects.
    pub one_hit_share: f64,
    /// The objects that change.
    pub changed: Changed,
    /// Each object's first size.
    pub object_sizes: Distribution,
    /// The most common of those sizes; the smallest, if several are.
    pub size_mode: u64,
    /// The bytes sent for each request.
    pub request_sizes: Distribution,
    /// How requests are spread over objects.
    pub popularity: Popularity,
    /// How soon objects are requested again.
    pub reuse: Reuse,
    /// The request rate and working set, unless all requests have the same time.
    pub timeline: Option<Timeline>,
    /// The shares of html, gif, jpeg and other content. Empty if the log does not tell.
    pub classes: Vec<ClassShare>,
    /// The objects with the most requests.
    pub top_by_requests: Vec<TopObject>,
    /// The objects with the most bytes sent.
    pub top_by_bytes: Vec<TopObject>,
}

/// The distances between two requests for an unchanged object. Absent where there are none.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reuse {
    /// In requests: 1 for the very next.
    pub requests: Option<Distribution>,
    /// In time.
    pub milliseconds: Option<Distribution>,
    /// In distinct bytes, the object's own included: the LRU cache that it takes to hit.
    pub bytes: Option<Distribution>,
}

/// Describes `trace` in two passes, and names its `top` objects by requests and by bytes.
///
/// # Errors
///
/// If the trace is empty or damaged, or memory would not suffice.
pub fn analyze(trace: &Trace, top: usize, resources: &Resources<'_>) -> Result<Analysis> {
    let summary = trace.summary();
    let per_object = Census::BYTES_PER_OBJECT.max(Stack::BYTES_PER_OBJECT);
    let listed = LISTED_OBJECT_BYTES * (top as u64).min(summary.objects);
    let side_by_side = resources.how_many_fit(per_object * summary.objects, listed)? > 1;
    let done = AtomicU64::new(0);
    let advance = |requests| {
        resources.report(done.fetch_add(requests, Relaxed) + requests, 2 * summary.requests);
    };
    let count = || describe(trace, top, Census::take(trace, &advance)?);
    let stack = || stack_distances(trace, &advance);
    let (analysis, distances) =
        if side_by_side { rayon::join(count, stack) } else { (count(), stack()) };
    let mut analysis = analysis?;
    analysis.reuse.bytes = distances?;
    Ok(analysis)
}

/// Everything but the stack distances.
fn describe(trace: &Trace, top: usize, census: Census) -> Result<Analysis> {
    let summary = trace.summary();
    let empty = || Error::Unsuitable("the trace has no requests".into());
    let (object_sizes, size_mode) = {
        let sizes = census.sorted_sizes();
        Distribution::of_sorted(&sizes).zip(distribution::mode(&sizes)).ok_or_else(empty)?
    };
    let urls = if top > 0 { trace.urls()? } else { None };
    let one_hit_objects = census.one_hit_objects();
    Ok(Analysis {
        trace: summary.into(),
        source: Coverage::of(summary),
        infinite: census.infinite(summary),
        one_hit_objects,
        one_hit_share: ratio(one_hit_objects, summary.objects),
        changed: census.changed(summary),
        object_sizes,
        size_mode,
        request_sizes: census.sent.distribution().ok_or_else(empty)?,
        popularity: Popularity::of(census.request_counts()),
        reuse: Reuse {
            requests: census.request_gaps.distribution(),
            milliseconds: census.time_gaps.distribution().filter(|_| census.timeline.is_some()),
            bytes: None,
        },
        classes: census.classes(summary),
        top_by_requests: census.top(top, Ratio::Hits, urls.as_ref()),
        top_by_bytes: census.top(top, Ratio::Bytes, urls.as_ref()),
        timeline: census.timeline.map(timeline::Recorder::finish),
    })
}

fn stack_distances(trace: &Trace, advance: &impl Fn(u64)) -> Result<Option<Distribution>> {
    let mut stack = Stack::new(trace.summary().objects as usize, u64::MAX);
    let mut distances = Histogram::default();
    for_each_batch(trace, Columns::empty(), Cuts::default(), |batch| {
        stack.serve(batch, |index, depth| {
            if let Some(depth) = depth.filter(|_| !batch.changed()[index]) {
                distances.add(depth);
            }
        });
        advance(batch.len() as u64);
    })?;
    Ok(distances.distribution())
}
