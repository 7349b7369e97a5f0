//! How a field's times are written.

use super::reading::Reading;
use super::survey::Column;
use crate::parse::scan::date::{self, Order};
use crate::parse::scan::number::{Grouping, Number, rounded_digits};
use crate::parse::scan::time::{Clock, Unit};
use crate::text::excerpt;

const ORDERS: [Order; 3] = [Order::Dmy, Order::Mdy, Order::Ymd];
/// From 1990 to 2100, in milliseconds since 1970.
const LIKELY_MS: std::ops::Range<i64> = 631_152_000_000..4_102_444_800_000;
/// The numbers that spreadsheets give the days from 1990 to 2050.
const SERIAL_DAYS: std::ops::Range<u64> = 32_874..54_789;

fn count(value: &[u8]) -> Option<Number> {
    Number::parse(value, Grouping::None)
}

fn is_date(value: &[u8], clock: &Clock) -> bool {
    count(value).is_none()
        && (clock.parse(value).is_some()
            || ORDERS.iter().any(|&order| date::spelt(value, Some(order)).is_some()))
}

/// Whether counts go up about as often as down, as durations do and times do not.
pub(in crate::parse) fn is_jumbled(column: &Column) -> bool {
    let counts: Vec<_> =
        column.filled().filter_map(count).map(|n| (n.whole, n.billionths)).collect();
    let falls = counts.windows(2).filter(|pair| pair[1] < pair[0]).count();
    let rises = counts.windows(2).filter(|pair| pair[1] > pair[0]).count();
    counts.len() >= 10 && 4 * falls.min(rises) > counts.len()
}

/// Whether a field that is named as a time can be one. What cannot be read is refused later.
pub(super) fn suits(column: &Column, clock: &Clock) -> bool {
    let is_small = column.mostly(50, |value| count(value).is_some_and(|n| n.whole < 100_000_000));
    !(column.is_empty() || is_small && clock.unit.is_none() && is_jumbled(column))
}

/// Whether a field holds counts that, taken as times since 1970, all lie in recent years.
pub(in crate::parse) fn is_evident_count(column: &Column) -> bool {
    let time = |value: &[u8]| Clock::UTC.count(count(value)?);
    let times: Vec<_> = column.filled().map(time).collect();
    let span = times
        .iter()
        .flatten()
        .max()
        .zip(times.iter().flatten().min())
        .map(|(last, first)| last - first);
    times.iter().all(|time| time.is_some_and(|time| LIKELY_MS.contains(&time)))
        && span.is_some_and(|span| span < 100_000_000_000)
}

/// Whether a field of any name holds dates, or counts since 1970 that keep their order.
pub(super) fn is_evident(column: &Column, clock: &Clock) -> bool {
    let is_count =
        column.is_called(&["time", "date", "stamp", "epoch", "when"]) || column.values.len() >= 10;
    column.mostly(90, |value| is_date(value, clock))
        || is_count
            && is_evident_count(column)
            && column.distinct().len() > 1
            && !is_jumbled(column)
}

/// Sets the clock to the notation of a field, with the day in front if that has a field of its own.
pub(in crate::parse) fn settle(
    time: &Column,
    day: Option<&Column>,
    clock: &mut Clock,
    reading: &mut Reading,
) -> Result<(), String> {
    let joined = day.map(|day| {
        let join = |(day, time): (&Vec<u8>, &Vec<u8>)| [day, &b" "[..], time].concat();
        let values = day.values.iter().zip(&time.values).map(join).collect();
        Column { name: day.name.clone(), simple: Vec::new(), values }
    });
    let column = joined.as_ref().unwrap_or(time);
    if clock.pattern.is_none()
        && column.mostly(50, |value| count(value.strip_prefix(b"-").unwrap_or(value)).is_some())
    {
        settle_unit(column, clock, reading);
        return Ok(());
    }
    reading.time_unit = "dates".into();
    if let Some(pattern) = &clock.pattern {
        let fits =
            |value: &[u8]| clock.by_pattern(pattern, value).is_ok_and(|(rest, _)| rest.is_empty());
        if !column.is_empty() && !column.filled().any(fits) {
            return Err(format!("--time-format does not fit the time '{}'", column.example()));
        }
    } else if clock.unit.take().is_some() && !column.is_empty() {
        return Err(format!(
            "its times should be counts, by the format or by --time-format, but one is '{}'",
            column.example()
        ));
    }
    settle_order(column, clock, reading)
}

fn settle_unit(column: &Column, clock: &mut Clock, reading: &mut Reading) {
    let mut counts: Vec<_> = column.filled().filter_map(count).map(|count| count.whole).collect();
    counts.sort_unstable();
    let middle = counts.get(counts.len() / 2).copied().unwrap_or(0);
    let is_date = |digits: std::ops::Range<u64>| {
        counts.iter().all(|&count| digits.contains(&count) && date::compact(count).is_some())
    };
    let ends = |endings: &[&str]| endings.iter().any(|end| column.simple.ends_with(end.as_bytes()));
    let named = [
        (Unit::Millis, ["ms", "millis"]),
        (Unit::Micros, ["us", "micros"]),
        (Unit::Nanos, ["ns", "nanos"]),
    ]
    .into_iter()
    .find_map(|(unit, endings)| ends(&endings).then_some(unit))
    .filter(|&unit| {
        let clock = Clock { unit: Some(unit), ..Clock::UTC };
        clock.count(Number { whole: middle, billionths: 0 }).is_some_and(|ms| ms < LIKELY_MS.end)
    });
    let evident =
        if is_date(10u64.pow(13)..10u64.pow(14)) || ends(&["date"]) && is_date(0..10u64.pow(8)) {
            Some(Unit::Compact)
        } else if (120_000_000_000_000_000..160_000_000_000_000_000).contains(&middle) {
            Some(Unit::Ticks)
        } else {
            // A count from the trace's start keeps its unit, however long it grows.
            named.or((middle < 100_000_000).then_some(Unit::Seconds))
        };
    let is_given = clock.unit.is_some();
    clock.unit = clock.unit.or(evident);
    reading.time_unit = clock.unit.unwrap_or(Unit::by_length(middle)).describe().into();
    if !is_given && !counts.is_empty() && counts.iter().all(|count| SERIAL_DAYS.contains(count)) {
        reading.doubts.push(
            "the times were read as seconds, but look like a spreadsheet's day numbers; \
             if they are, give --time-format days"
                .into(),
        );
    }
    if column.mostly(50, |value| rounded_digits(value) >= 2) {
        let example = column.example();
        reading.doubts.push(format!("times such as {example} have lost digits to their exponent"));
    }
}

/// Finds the one order of day, month and year in which the dates can be read.
fn settle_order(column: &Column, clock: &mut Clock, reading: &mut Reading) -> Result<(), String> {
    let open: Vec<_> = column.filled().filter(|value| clock.parse(value).is_none()).collect();
    let readings = ORDERS.map(|order| {
        let clock = Clock { order: Some(order), ..clock.clone() };
        open.iter().map(|value| clock.parse(value)).collect::<Vec<_>>()
    });
    let counts = readings.each_ref().map(|times| times.iter().flatten().count());
    let most = counts.into_iter().max().unwrap_or(0);
    let mut best = (0..ORDERS.len()).filter(|&at| most > 0 && counts[at] == most);
    let Some(first) = best.next() else { return Ok(()) };
    if best.next().is_some() {
        return Err(format!(
            "a date such as '{}' can have the day or the month first; say which, as in \
             --time-format '%d/%m/%Y %H:%M:%S'",
            excerpt(open[0])
        ));
    }
    clock.order = Some(ORDERS[first]);
    reading.time_unit = format!("dates, {} first", ["day", "month", "year"][first]);
    Ok(())
}
