//! Charts of what a trace is like.

use crate::measure::analysis::{Analysis, Bin, Distribution, Period, Popularity, Timeline};
use crate::present::chart::{Axis, Chart, Panels, Point, Series, Style, Unit};
use crate::present::words::{TimeUnit, duration};
use crate::results::ratio;

/// The share of `whole` that lies below each power of two.
fn cumulative(of: &Distribution, part: fn(&Bin) -> u64, whole: u64) -> impl Iterator<Item = Point> {
    let start = of.bins.first().map(|bin| Point { x: bin.from as f64, y: 0.0 });
    let mut below = 0u64;
    start.into_iter().chain(of.bins.iter().map(move |bin| {
        below = below.saturating_add(part(bin));
        Point { x: bin.to as f64 + 1.0, y: ratio(below, whole) }
    }))
}

pub(crate) fn sizes(analysis: &Analysis) -> Panels {
    let Analysis { trace, object_sizes: objects, request_sizes: requests, .. } = analysis;
    let series = vec![
        Series::line("objects", Style::BLUE, cumulative(objects, |bin| bin.count, trace.objects)),
        Series::line(
            "requests",
            Style::ORANGE,
            cumulative(requests, |bin| bin.count, trace.requests),
        ),
        Series::line("bytes sent", Style::BLACK, cumulative(requests, |bin| bin.sum, trace.bytes)),
    ];
    let x = Axis::logarithmic("size", Unit::Bytes);
    let y = Axis::linear("share below this size", Unit::Ratio);
    Panels(vec![Chart::new("Sizes", x, y, series)])
}

pub(crate) fn popularity(popularity: &Popularity) -> Panels {
    let measured = (popularity.ranks.iter())
        .map(|rank| Point { x: rank.rank as f64, y: rank.requests as f64 });
    let mut series = vec![Series::line("objects", Style::BLUE, measured)];
    series.extend(popularity.zipf.map(|zipf| {
        let point = |rank: f64| Point { x: rank, y: zipf.scale / rank.powf(zipf.exponent) };
        let ends = [1.0, zipf.last_rank as f64].into_iter().map(point);
        Series::line(format!("Zipf fit, exponent {:.2}", zipf.exponent), Style::THEORY, ends)
    }));
    let x = Axis::logarithmic("rank", Unit::Count);
    Panels(vec![Chart::new("Popularity", x, Axis::logarithmic("requests", Unit::Count), series)])
}

pub(crate) fn over_time(timeline: &Timeline) -> Panels {
    let Timeline { first_time_ms, last_time_ms, period_ms, periods } = timeline;
    let unit = TimeUnit::for_span(last_time_ms.abs_diff(*first_time_ms) as f64);
    let chart = |title: String, y: Axis, value: fn(&Period) -> f64| {
        let middle = |index| (index as f64 + 0.5) * *period_ms as f64 / unit.milliseconds;
        let points = periods.iter().enumerate().map(|(at, p)| Point { x: middle(at), y: value(p) });
        let x = Axis::linear(format!("{} since the first request", unit.plural), Unit::Number);
        let series = vec![Series::line("", Style::BLUE, points)];
        Chart::new(title, x.including(0.0), y.including(0.0), series)
    };
    let rate = Axis::linear("requests a second", Unit::Number);
    let working_set = format!("Working set, per {}", duration(*period_ms));
    Panels(vec![
        chart("Request rate".into(), rate, |period| period.requests_per_second),
        chart(working_set, Axis::linear("distinct bytes", Unit::Bytes), |p| p.object_bytes as f64),
    ])
}
