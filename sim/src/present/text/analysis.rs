//! The description of a trace.

use std::fmt;

use cuttle_tracetool::units::format_size;

use super::{ratios, write_table, write_totals};
use crate::measure::analysis::{Analysis, Bin, Distribution, Period, Timeline, TopObject};
use crate::present::table::Table;
use crate::present::words::{count, count_of, date, duration, number, percent};
use crate::results::ratio;

/// The text of `sim analyze`.
impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_totals(f, &self.trace, self.source.as_ref())?;
        writeln!(f)?;
        for Fact { name, value } in facts(self) {
            writeln!(f, "{name:<16} {value}")?;
        }
        write_table(f, &spreads(self))?;
        write_table(f, &sizes(self))?;
        if let Some(timeline) = &self.timeline {
            write_table(f, &over_time(timeline))?;
        }
        write_table(f, &classes(self))?;
        write_table(f, &top("most requested", &self.top_by_requests))?;
        write_table(f, &top("most bytes", &self.top_by_bytes))
    }
}

pub(crate) struct Fact {
    pub(crate) name: &'static str,
    pub(crate) value: String,
}

pub(crate) fn facts(analysis: &Analysis) -> Vec<Fact> {
    let Analysis { trace, changed, object_sizes: sizes, one_hit_objects: once, .. } = analysis;
    let time =
        analysis.timeline.as_ref().map(|Timeline { first_time_ms, last_time_ms, .. }| {
            let span = duration(last_time_ms.abs_diff(*first_time_ms));
            format!("{} to {} ({span})", date(*first_time_ms), date(*last_time_ms))
        });
    let one_hit = format!(
        "{}: {} of objects, {} of requests",
        count(*once),
        percent(analysis.one_hit_share),
        percent(ratio(*once, trace.requests))
    );
    let changes = format!(
        "{}: {} of objects, with {}",
        count(changed.objects),
        percent(changed.object_share),
        count_of(changed.requests, "change")
    );
    let [mode, median, mean] =
        [analysis.size_mode, sizes.quantiles.p50, sizes.mean.round() as u64].map(format_size);
    let zipf = (analysis.popularity.zipf)
        .map(|zipf| format!("{:.2} (R² {:.2})", zipf.exponent, zipf.r_squared));
    let facts = [
        ("time", time),
        ("infinite cache", Some(format!("hits {}", ratios(&analysis.infinite)))),
        ("one-hit objects", Some(one_hit)),
        ("changed objects", Some(changes)),
        ("object size", Some(format!("mode {mode}, median {median}, mean {mean}"))),
        ("Zipf exponent", zipf),
    ];
    facts.into_iter().filter_map(|(name, value)| Some(Fact { name, value: value? })).collect()
}

/// The quantiles of sizes and reuse distances.
pub(crate) fn spreads(analysis: &Analysis) -> Table {
    struct Spread<'a> {
        name: &'static str,
        of: &'a Distribution,
        write: fn(u64) -> String,
    }
    let spread = |name, of: Option<_>, write| Some(Spread { name, of: of?, write });
    let reuse = &analysis.reuse;
    let spreads = [
        spread("object size", Some(&analysis.object_sizes), format_size as fn(u64) -> String),
        spread("request size", Some(&analysis.request_sizes), format_size),
        spread("reuse: requests", reuse.requests.as_ref(), count),
        spread("reuse: time", reuse.milliseconds.as_ref(), duration),
        spread("reuse: bytes", reuse.bytes.as_ref(), format_size),
    ];
    let spreads: Vec<_> = spreads.into_iter().flatten().collect();
    let column = |value: fn(&Distribution) -> u64| move |s: &Spread<'_>| (s.write)(value(s.of));
    Table::of(&spreads)
        .left("", |spread| spread.name.to_owned())
        .right("least", column(|of| of.min))
        .right("10%", column(|of| of.quantiles.p10))
        .right("median", column(|of| of.quantiles.p50))
        .right("90%", column(|of| of.quantiles.p90))
        .right("99%", column(|of| of.quantiles.p99))
        .right("greatest", column(|of| of.max))
        .right("mean", column(|of| of.mean.round() as u64))
        .finish()
}

/// The shares of objects, requests and bytes by size.
fn sizes(analysis: &Analysis) -> Table {
    let Analysis { trace, object_sizes, request_sizes, .. } = analysis;
    let all_bins = object_sizes.bins.iter().chain(&request_sizes.bins);
    let mut ends: Vec<u64> = all_bins.filter(|bin| bin.count > 0).map(|bin| bin.to).collect();
    ends.sort_unstable();
    ends.dedup();
    let share = |bins: &[Bin], end: u64, part: fn(&Bin) -> u64, whole| {
        percent(ratio(bins.iter().find(|bin| bin.to == end).map_or(0, part), whole))
    };
    Table::of(&ends)
        .right("size from", |end| format_size(end.div_ceil(2)))
        .right("below", |end| format_size(end.saturating_add(1)))
        .right("objects", |&end| share(&object_sizes.bins, end, |bin| bin.count, trace.objects))
        .right("requests", |&end| share(&request_sizes.bins, end, |bin| bin.count, trace.requests))
        .right("bytes", |&end| share(&request_sizes.bins, end, |bin| bin.sum, trace.bytes))
        .finish()
}

fn over_time(timeline: &Timeline) -> Table {
    struct Course {
        name: &'static str,
        values: Vec<f64>,
        write: fn(f64) -> String,
    }
    let course = |name, value: fn(&Period) -> f64, write| Course {
        name,
        values: timeline.periods.iter().map(value).collect(),
        write,
    };
    let courses = [
        course("requests a second", |period| period.requests_per_second, number as fn(f64) -> _),
        course("working set: objects", |period| period.objects as f64, number),
        course(
            "working set: bytes",
            |period| period.object_bytes as f64,
            |b| format_size(b as u64),
        ),
    ];
    Table::of(&courses)
        .left(&format!("in periods of {}", duration(timeline.period_ms)), |c| c.name.to_owned())
        .right("mean", |c| (c.write)(c.values.iter().sum::<f64>() / c.values.len() as f64))
        .right("peak", |c| (c.write)(peak(&c.values)))
        .left("over time", |c| sparkline(&c.values))
        .finish()
}

fn peak(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn sparkline(values: &[f64]) -> String {
    const HEIGHTS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let peak = peak(values);
    values.iter().map(|value| HEIGHTS[(value / peak * 8.0).ceil() as usize]).collect()
}

pub(crate) fn classes(analysis: &Analysis) -> Table {
    Table::of(&analysis.classes)
        .left("content", |class| class.class.to_owned())
        .right("objects", |class| percent(class.object_share))
        .right("requests", |class| percent(class.request_share))
        .right("bytes", |class| percent(class.byte_share))
        .finish()
}

pub(crate) fn top(heading: &str, objects: &[TopObject]) -> Table {
    Table::of(objects)
        .right("requests", |object| count(object.requests))
        .right("sent", |object| format_size(object.bytes))
        .right("size", |object| format_size(object.size))
        .left(heading, |object| {
            object.url.clone().unwrap_or_else(|| format!("object {}", object.id))
        })
        .finish()
}
