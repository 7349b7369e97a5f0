//! Charts of a sweep over one trace.

use cuttle_tracetool::units::format_size;

use super::{both_ratios, ratio_axis, ratio_title, warm};
use crate::measure::analysis::Ratio;
use crate::present::chart::{
    Axis, Chart, Palette, Panels, Point, Rule, Series, Shape, Style, Unit,
};
use crate::present::text::names::Names;
use crate::{Baseline, Counts, Row};

/// The policy that is a bound, and so is drawn as no cache is.
pub(crate) const BOUND: &str = "pfoo";
const BOUND_NAME: &str = "upper bound (pfoo)";
/// More windows than this are joined.
const MAX_POINTS: usize = 200;

/// What a line over the requests shows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Span {
    /// All requests so far.
    Running,
    Window,
}

pub(crate) struct Sweep<'a> {
    pub(crate) baseline: &'a Baseline,
    pub(crate) rows: Vec<&'a Row>,
    pub(crate) legend: &'a Legend<'a>,
}

/// A name and a style for each policy.
pub(crate) struct Legend<'a> {
    names: Names<'a>,
    palette: Palette,
}

impl<'a> Legend<'a> {
    pub(crate) fn of(rows: &'a [Row]) -> Self {
        let caches: Vec<&Row> = rows.iter().filter(|row| row.policy != BOUND).collect();
        let names = Names::of(&caches);
        Self { palette: Palette::new(caches.iter().map(|row| names.name(row))), names }
    }
}

impl Sweep<'_> {
    pub(crate) fn only(&self, keep: impl Fn(&Row) -> bool) -> Self {
        Self { rows: self.rows.iter().copied().filter(|row| keep(row)).collect(), ..*self }
    }

    /// Each policy's rows, in the order asked.
    fn by_policy(&self) -> Vec<Vec<&Row>> {
        let mut groups: Vec<Vec<&Row>> = Vec::new();
        for &row in &self.rows {
            match groups
                .iter_mut()
                .find(|group| (&group[0].policy, &group[0].what_if) == (&row.policy, &row.what_if))
            {
                Some(group) => group.push(row),
                None => groups.push(vec![row]),
            }
        }
        groups
    }

    /// Whether any policy was run at two sizes.
    pub(crate) fn has_curves(&self) -> bool {
        self.by_policy().iter().any(|rows| rows.iter().any(|row| row.capacity != rows[0].capacity))
    }

    /// The size of all rows, if they have the same.
    fn only_capacity(&self) -> Option<u64> {
        let first = self.rows.first()?.capacity;
        self.rows.iter().all(|row| row.capacity == first).then_some(first)
    }

    fn title(&self, what: &str) -> String {
        self.only_capacity()
            .map_or(what.into(), |bytes| format!("{what}, at {}", format_size(bytes)))
    }

    fn series(&self, row: &Row, shape: Shape) -> Series {
        let name = self.legend.names.name(row);
        match row.policy == BOUND {
            true => Series::new(BOUND_NAME, Style::THEORY, shape),
            false => Series::new(&name, self.legend.palette.style(&name), shape),
        }
    }

    fn yardsticks(&self, ratio: Ratio, shape: fn(f64) -> Shape) -> impl Iterator<Item = Series> {
        let series = |name, style, counts| Series::new(name, style, shape(ratio.of(&counts)));
        let Baseline { infinite, log, whole_log, .. } = *self.baseline;
        // The infinite cache is the textbook's, and no ceiling for a server's whole log.
        let is_server = self.rows.iter().any(|row| row.whole_log.is_some());
        let log = if is_server { whole_log.map(|whole| whole.counts) } else { log };
        let infinite = (!is_server).then(|| series("infinite cache", Style::CEILING, infinite));
        infinite
            .into_iter()
            .chain(log.map(|log| series("the log's own tags", Style::OBSERVED, log)))
    }

    pub(crate) fn against_size(&self, rule: Option<&Rule>) -> Panels {
        both_ratios(|ratio| {
            let line = |mut rows: Vec<&Row>| {
                rows.sort_by_key(|row| row.capacity);
                let point =
                    |row: &&Row| Point { x: row.capacity as f64, y: ratio.of(row.headline()) };
                let line = self.series(rows[0], Shape::Line(rows.iter().map(point).collect()));
                warm::band(&rows, ratio, line.style).into_iter().chain([line])
            };
            let lines = self.by_policy().into_iter().flat_map(line);
            let series = lines.chain(self.yardsticks(ratio, Shape::Level)).collect();
            let size = Axis::logarithmic("cache size", Unit::Bytes);
            let chart = Chart::new(ratio_title(ratio), size, ratio_axis(ratio), series);
            let limit = || warm::limit(self.baseline.warm_start?, &self.rows);
            Chart { rule: rule.cloned().or_else(limit), ..chart }
        })
    }

    pub(crate) fn bars(&self) -> Panels {
        let sizes_differ = self.only_capacity().is_none();
        both_ratios(|ratio| {
            let bar = |row: &&Row| {
                let mut bar = self.series(row, Shape::Bar(ratio.of(row.headline())));
                if sizes_differ {
                    bar.name = format!("{}, {}", bar.name, row.size_name());
                }
                bar
            };
            let bars = self.rows.iter().map(bar).chain(self.yardsticks(ratio, Shape::Bar));
            Chart::bars(self.title(ratio_title(ratio)), ratio_axis(ratio), bars.collect())
        })
    }

    /// For rows of one size.
    pub(crate) fn hits_against_bytes(&self) -> Chart {
        let spot = |row: &&Row| {
            let point = Point { x: row.counts.hit_ratio, y: row.counts.byte_hit_ratio };
            self.series(row, Shape::Spot(point))
        };
        let [x, y] = Ratio::BOTH.map(ratio_axis);
        Chart::new(self.title("Bytes against hits"), x, y, self.rows.iter().map(spot).collect())
    }

    /// For rows of one size.
    pub(crate) fn against_requests(&self, span: Span) -> Panels {
        both_ratios(|ratio| {
            let line = |row: &&Row| self.series(row, Shape::Line(course(row, ratio, span)));
            let lines = self.rows.iter().filter(|row| !row.windows.is_empty()).map(line).collect();
            let suffix = if span == Span::Running { "so far" } else { "by window" };
            let title = self.title(&format!("{} {suffix}", ratio_title(ratio)));
            let requests = Axis::linear("requests", Unit::Count).including(0.0);
            Chart::new(title, requests, ratio_axis(ratio), lines)
        })
    }
}

fn course(row: &Row, ratio: Ratio, span: Span) -> Vec<Point> {
    let joined = row.windows.chunks(row.windows.len().div_ceil(MAX_POINTS));
    let mut before = Counts::default();
    let point = |now: Counts| {
        let counts = Counts::new(
            now.requests - before.requests,
            now.hits - before.hits,
            now.bytes - before.bytes,
            now.hit_bytes - before.hit_bytes,
        );
        if span == Span::Window {
            before = now;
        }
        Point { x: now.requests as f64, y: ratio.of(&counts) }
    };
    joined.filter_map(|windows| Some(windows.last()?.running)).map(point).collect()
}
