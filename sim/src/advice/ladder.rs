//! The sizes that are tried.

use std::iter::successors;

use cuttle_tracetool::trace::Summary;

pub(super) use crate::servers::site::MEGABYTE;

/// What an object may take beyond its bytes: the rest of a block or slot.
const OVERHEAD: f64 = 16.0 * 1024.0;
/// Room for variants, for replies that the filter skips, and above a low mark.
const SLACK: f64 = 1.5;

/// A power of two, of at least a megabyte, in which nothing needs to be evicted.
pub(super) fn space_for_everything(trace: &Summary) -> u64 {
    let size = (trace.object_bytes as f64 + trace.objects as f64 * OVERHEAD) * SLACK;
    (size as u64).clamp(MEGABYTE, u64::MAX / 2).next_power_of_two()
}

/// Up to `count` sizes from `top` down, none below a megabyte.
pub(super) fn halvings(top: u64, count: usize) -> Vec<u64> {
    let sizes = successors(Some(top), |size| Some(size / 2));
    sizes.take_while(|&size| size >= MEGABYTE).take(count).collect()
}

/// Each of both lists once, smallest first.
pub(super) fn in_order(mut sizes: Vec<u64>, others: &[u64]) -> Vec<u64> {
    sizes.extend(others);
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}
