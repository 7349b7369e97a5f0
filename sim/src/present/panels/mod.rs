//! Which charts each kind of result makes.

pub(super) mod sweep;
pub(super) mod threshold;
pub(super) mod warm;
pub(super) mod workload;

use super::chart::{Axis, Chart, Panels, Unit};
use crate::measure::analysis::Ratio;

/// A chart for hits, and one for bytes.
fn both_ratios(chart: impl Fn(Ratio) -> Chart) -> Panels {
    Panels(Ratio::BOTH.map(chart).into())
}

fn ratio_title(ratio: Ratio) -> &'static str {
    if ratio == Ratio::Hits { "Hit ratio" } else { "Byte hit ratio" }
}

fn ratio_axis(ratio: Ratio) -> Axis {
    let name = if ratio == Ratio::Hits { "requests that hit" } else { "bytes from the cache" };
    Axis::linear(name, Unit::Ratio)
}
