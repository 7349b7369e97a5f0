//! What a warm start adds to a chart of ratios against size.

use super::{both_ratios, ratio_axis, ratio_title};
use crate::Row;
use crate::advice::Advice;
use crate::measure::analysis::Ratio;
use crate::present::chart::{Axis, Chart, Panels, Point, Rule, Series, Shape, Style, Unit};
use crate::results::WarmStart;

/// The ranges of `rows`, which are in order of size.
pub(super) fn band(rows: &[&Row], ratio: Ratio, style: Style) -> Option<Series> {
    let ends = |row: &&Row| {
        let (x, range) = (row.capacity as f64, ratio.interval(&row.range?));
        Some((Point { x, y: range.low }, Point { x, y: range.high }))
    };
    let (mut outline, highs): (Vec<_>, Vec<_>) = rows.iter().filter_map(ends).unzip();
    outline.extend(highs.into_iter().rev());
    (outline.len() > 2).then(|| Series::new("range", style, Shape::Band(outline)))
}

/// Where measurement ends, if that is among the sizes of `rows`.
pub(super) fn limit(start: WarmStart, rows: &[&Row]) -> Option<Rule> {
    let (sizes, size) = (|| rows.iter().map(|row| row.capacity), start.measured_up_to);
    let rule = Rule { x: size as f64, label: "measured".into(), beyond: Some("extrapolated") };
    (sizes().min()?..=sizes().max()?).contains(&size).then_some(rule)
}

/// The sizes that `advice` has tried, if it starts warm.
pub(crate) fn sizes_tried(advice: &Advice) -> Option<Panels> {
    let is_drawn = |row: &&Row| (1..u64::MAX).contains(&row.capacity);
    let rows: Vec<&Row> = advice.disk_sizes.iter().map(|rung| &rung.row).filter(is_drawn).collect();
    let start = advice.warm_start.filter(|_| rows.len() > 1)?;
    Some(both_ratios(|ratio| {
        let point = |row: &Row| Point { x: row.capacity as f64, y: ratio.of(row.headline()) };
        let line = Series::line("the best settings", Style::BLUE, rows.iter().copied().map(point));
        let logged = advice.whole_log.map(|log| Shape::Level(ratio.of(&log)));
        let logged = logged.map(|level| Series::new("the log's own tags", Style::OBSERVED, level));
        let series = band(&rows, ratio, Style::BLUE).into_iter().chain([line]).chain(logged);
        let size = Axis::logarithmic("cache size", Unit::Bytes);
        let chart = Chart::new(ratio_title(ratio), size, ratio_axis(ratio), series.collect());
        Chart { rule: limit(start, &rows), ..chart }
    }))
}
