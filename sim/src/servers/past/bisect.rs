//! Root finding, for distances and rates that span many orders of magnitude.

/// Narrows two positive `ends` down by ratios, to where `is_beyond` begins to hold.
pub(super) fn bisect(mut ends: [f64; 2], steps: usize, is_beyond: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..steps {
        let middle = (ends[0] * ends[1]).sqrt();
        ends[usize::from(is_beyond(middle))] = middle;
    }
    (ends[0] * ends[1]).sqrt()
}
