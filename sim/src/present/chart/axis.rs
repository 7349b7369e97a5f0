//! Axes: their range, and ticks at round values of their unit.

use std::ops::Range;

use cuttle_tracetool::units::format_size;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::present::words::{number, percent};

/// More labels than this would touch on a phone.
const MAX_TICKS: f64 = 6.0;
/// The share of an axis that is added where data would lie on its end.
const PADDING: f64 = 0.04;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// A fraction, shown as a percentage.
    Ratio,
    Bytes,
    /// A whole number.
    Count,
    Number,
}

impl Unit {
    /// A value as it is shown on hover.
    pub(super) fn write(self, value: f64) -> String {
        match self {
            Self::Ratio => percent(value),
            Self::Bytes => format_size(value.round() as u64),
            Self::Count | Self::Number => number(value),
        }
    }

    fn write_tick(self, value: f64) -> String {
        let prefixes = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
        match (self, prefixes.iter().find(|(factor, _)| value.abs() >= *factor)) {
            (Self::Ratio, _) => format!("{}%", number(value * 100.0)),
            (Self::Count | Self::Number, Some((factor, prefix))) => number(value / factor) + prefix,
            _ => self.write(value),
        }
    }

    /// The least step between ticks that is worth a label.
    fn resolution(self) -> f64 {
        match self {
            Self::Ratio => 0.001,
            Self::Bytes | Self::Count => 1.0,
            Self::Number => 1e-9,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub(super) name: String,
    pub(super) unit: Unit,
    logarithmic: bool,
    anchor: Option<f64>,
}

impl Axis {
    pub(crate) fn linear(name: impl Into<String>, unit: Unit) -> Self {
        Self { name: name.into(), unit, logarithmic: false, anchor: None }
    }

    /// For bytes and counts. 0 is drawn at 1.
    pub(crate) fn logarithmic(name: impl Into<String>, unit: Unit) -> Self {
        Self { logarithmic: true, ..Self::linear(name, unit) }
    }

    /// Makes the axis reach `value`, wherever the data lie.
    pub(crate) fn including(self, value: f64) -> Self {
        Self { anchor: Some(value), ..self }
    }

    pub(super) fn title(&self) -> String {
        if self.logarithmic { format!("{} (log scale)", self.name) } else { self.name.clone() }
    }

    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let widen = |range: Option<Range<f64>>, value: f64| {
            Some(range.map_or(value..value, |range| range.start.min(value)..range.end.max(value)))
        };
        let data = values.chain(self.anchor).fold(None, widen).unwrap_or(0.0..1.0);
        if self.logarithmic {
            Scale::logarithmic(self.unit, data)
        } else {
            Scale::linear(self.unit, data)
        }
    }
}

/// An axis that is fitted to its data.
pub(super) struct Scale {
    unit: Unit,
    logarithmic: bool,
    range: Range<f64>,
    ticks: Vec<f64>,
}

impl Scale {
    fn linear(unit: Unit, Range { mut start, mut end }: Range<f64>) -> Self {
        if end - start <= end.abs().max(unit.resolution()) * 0.02 {
            // Labels have three digits, which could not tell the ends apart.
            (start, end) = (start.min(0.0), end.max(0.0));
            end = if start == end { 1.0 } else { end };
        }
        let third_digit = 10f64.powf(start.abs().max(end.abs()).log10().floor() - 2.0);
        let least_step = unit.resolution().max(third_digit);
        let step = round_step(((end - start) / MAX_TICKS).max(least_step), unit);
        let padding = (end - start) * PADDING;
        let (start, end) = (if start == 0.0 { 0.0 } else { start - padding }, end + padding);
        let ticks = multiples(start..end, step).collect();
        Self { unit, logarithmic: false, range: start..end, ticks }
    }

    fn logarithmic(unit: Unit, data: Range<f64>) -> Self {
        let (base, strides) = match unit {
            Unit::Bytes => (2f64, [1.0, 2.0, 4.0, 5.0, 10.0]),
            _ => (10f64, [1.0, 2.0, 3.0, 6.0, 9.0]),
        };
        let (mut start, mut end) = (data.start.max(1.0).log(base), data.end.max(1.0).log(base));
        if end - start < 2.0 {
            (start, end) = (start.floor(), end.ceil().max(start.floor() + 1.0));
        }
        let fits = |stride: &f64| (end - start) / stride < MAX_TICKS;
        let stride = strides.into_iter().find(fits).unwrap_or(20.0);
        let padding = (end - start) * PADDING;
        let powers = start - padding..end + padding;
        let ticks = multiples(powers.clone(), stride).map(|power| base.powf(power));
        let ticks = ticks.filter(|&tick| tick >= 1.0).collect();
        Self {
            unit,
            logarithmic: true,
            range: base.powf(powers.start)..base.powf(powers.end),
            ticks,
        }
    }
}

fn multiples(range: Range<f64>, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((range.start / step).ceil() as i64, (range.end / step).floor() as i64);
    (first..=last).map(move |index| index as f64 * step)
}

/// The next of 1, 2, 5, 10 and so on; for bytes, the next power of two.
fn round_step(least: f64, unit: Unit) -> f64 {
    if unit == Unit::Bytes {
        return least.log2().ceil().exp2();
    }
    let decade = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0) * decade
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        let Range { start, end } = self.range;
        let share = if self.logarithmic {
            let value = if value > 0.0 { value } else { 1.0 };
            (value / start).ln() / (end / start).ln()
        } else {
            (value - start) / (end - start)
        };
        from + (share.clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.unit.write_tick(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> String {
        let scale = axis.fit(values.iter().copied());
        scale.ticks.iter().map(|tick| scale.format_ext(tick)).collect::<Vec<_>>().join("|")
    }

    #[test]
    fn ticks_are_round_in_their_unit() {
        assert_eq!(labels(&Axis::linear("", Unit::Ratio), &[0.18, 0.67]), "20%|30%|40%|50%|60%");
        assert_eq!(labels(&Axis::linear("", Unit::Count), &[0.0, 3.0]), "0|1|2|3");
        assert_eq!(labels(&Axis::logarithmic("", Unit::Count), &[1.0, 4e3]), "1|10|100|1k");
        let sizes = Axis::logarithmic("", Unit::Bytes);
        assert_eq!(labels(&sizes, &[1e6, 3e8]), "1 MiB|4 MiB|16 MiB|64 MiB|256 MiB");
    }

    #[test]
    fn any_data_get_a_few_distinct_labels() {
        let values = [0.0, 1e-7, 0.003, 0.5, 0.5001, 0.52, 1.0, 3.0, 1000.0, 1030.0, 1e9, 1.8e19];
        let pairs = || values.iter().flat_map(|&low| values.map(|high| [low, high]));
        let is_whole = |pair: &[f64; 2]| pair.iter().all(|value| value.fract() == 0.0);
        let whole = [Unit::Bytes, Unit::Count];
        let whole = whole.iter().flat_map(|&u| [Axis::linear("", u), Axis::logarithmic("", u)]);
        let cases = whole
            .flat_map(|axis| pairs().filter(is_whole).map(move |pair| (axis.clone(), pair)))
            .chain(pairs().map(|pair| (Axis::linear("", Unit::Number), pair)));
        for (axis, pair) in cases {
            let labels = labels(&axis, &pair);
            let distinct: std::collections::BTreeSet<_> = labels.split('|').collect();
            assert_eq!(distinct.len(), labels.split('|').count(), "{pair:?}: {labels}");
            assert!((2..=7).contains(&distinct.len()), "{pair:?}: {labels}");
        }
    }
}
