//! The search for RASM's threshold.

use std::fmt;

use cuttle_tracetool::units::format_size;

use super::ratios;
use crate::measure::threshold::Search;
use crate::present::table::Table;
use crate::present::words::percent;

/// The table of `sim threshold`.
impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fixed = |value: f64| format!("{value:+.4}");
        let table = Table::of(&self.thresholds)
            .right("threshold", |tried| format_size(tried.threshold))
            .right("hit ratio", |tried| percent(tried.counts.hit_ratio))
            .right("byte hit ratio", |tried| percent(tried.counts.byte_hit_ratio))
            .right("H_gdsf", |tried| fixed(tried.h_gdsf))
            .right("H_lfuda", |tried| fixed(tried.h_lfuda))
            .right("difference", |tried| fixed(tried.score()))
            .finish();
        writeln!(f, "{table}\ngdsf hits {}; lfuda {}.", ratios(&self.gdsf), ratios(&self.lfuda))?;
        writeln!(f, "Best at {}: rasm:threshold={}", format_size(self.capacity), self.best)
    }
}
