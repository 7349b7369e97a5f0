//! Counts and times as people read them.

/// A number with its thousands marked.
pub(crate) fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

/// A number of things, such as `1 object` or `1,200 objects`.
pub(crate) fn count_of(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A number rounded to three digits, or to a whole one if it has more.
pub(crate) fn number(value: f64) -> String {
    if value.abs() >= 999.5 {
        let sign = if value < 0.0 { "-" } else { "" };
        return format!("{sign}{}", count(value.abs().round() as u64));
    }
    format!("{value:.2e}")
        .parse()
        .map_or_else(|_| value.to_string(), |short: f64| short.to_string())
}

/// A unit of time.
#[derive(Clone, Copy)]
pub(crate) struct TimeUnit {
    pub(crate) milliseconds: f64,
    pub(crate) symbol: &'static str,
    #[cfg_attr(not(feature = "charts"), expect(dead_code))]
    pub(crate) plural: &'static str,
}

impl TimeUnit {
    /// The largest unit of which `milliseconds` makes at least two.
    pub(crate) fn for_span(milliseconds: f64) -> Self {
        let unit = |milliseconds, symbol, plural| Self { milliseconds, symbol, plural };
        let larger = [
            unit(86_400e3, "days", "days"),
            unit(3_600e3, "h", "hours"),
            unit(60e3, "min", "minutes"),
            unit(1e3, "s", "seconds"),
        ];
        let fitting = larger.into_iter().find(|unit| milliseconds >= 2.0 * unit.milliseconds);
        fitting.unwrap_or(unit(1.0, "ms", "milliseconds"))
    }
}

pub(crate) fn duration(milliseconds: u64) -> String {
    let unit = TimeUnit::for_span(milliseconds as f64);
    format!("{} {}", number(milliseconds as f64 / unit.milliseconds), unit.symbol)
}

pub(crate) fn date(milliseconds: i64) -> String {
    spell_time(milliseconds, "%Y-%m-%d %H:%M UTC")
}

pub(crate) fn date_and_second(milliseconds: i64) -> String {
    spell_time(milliseconds, "%Y-%m-%d %H:%M:%S UTC")
}

#[cfg(not(feature = "charts"))]
fn spell_time(milliseconds: i64, _: &str) -> String {
    format!("Unix time {}", milliseconds.div_euclid(1000))
}

#[cfg(feature = "charts")]
fn spell_time(milliseconds: i64, layout: &str) -> String {
    jiff::Timestamp::from_millisecond(milliseconds)
        .map_or_else(|_| format!("{milliseconds} ms"), |time| time.strftime(layout).to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        let written = [0.0, 0.001_234, -0.25, 12.34, 999.6, 12_345.6].map(number);
        assert_eq!(written, ["0", "0.00123", "-0.25", "12.3", "1,000", "12,346"]);
    }

    #[test]
    fn durations_take_a_fitting_unit() {
        let written = [0, 1500, 90_000, 1_800_000, 86_400_000, 302_400_000].map(duration);
        assert_eq!(written, ["0 ms", "1,500 ms", "90 s", "30 min", "24 h", "3.5 days"]);
    }
}
