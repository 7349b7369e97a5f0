//! Numbers and names as people read them.

use cuttle_tracetool::text::escape_terminal;

use crate::PolicySpec;

/// A user's text without the characters that XML forbids or that would turn the text around.
pub(super) fn plain(text: &str) -> String {
    escape_terminal(text.as_bytes()).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// A fraction as a percentage.
pub(super) fn percent(ratio: f64) -> String {
    format!("{:.2}%", ratio * 100.0)
}

/// The difference of two fractions, in percentage points.
pub(super) fn points(gap: f64) -> String {
    format!("{:.2}", gap * 100.0)
}

/// A number with its thousands marked.
pub(super) fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

/// A number of things, such as `1 object` or `1,200 objects`.
pub(super) fn count_of(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A number rounded to three digits, or to a whole one if it has more.
pub(super) fn number(value: f64) -> String {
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
pub(super) struct TimeUnit {
    pub(super) milliseconds: f64,
    pub(super) symbol: &'static str,
    #[cfg_attr(not(feature = "charts"), expect(dead_code))]
    pub(super) plural: &'static str,
}

impl TimeUnit {
    /// The largest unit of which `milliseconds` makes at least two.
    pub(super) fn for_span(milliseconds: f64) -> Self {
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

pub(super) fn duration(milliseconds: u64) -> String {
    let unit = TimeUnit::for_span(milliseconds as f64);
    format!("{} {}", number(milliseconds as f64 / unit.milliseconds), unit.symbol)
}

#[cfg(not(feature = "charts"))]
pub(super) fn date(milliseconds: i64) -> String {
    format!("Unix time {}", milliseconds.div_euclid(1000))
}

#[cfg(feature = "charts")]
pub(super) fn date(milliseconds: i64) -> String {
    jiff::Timestamp::from_millisecond(milliseconds).map_or_else(
        |_| format!("{milliseconds} ms"),
        |time| time.strftime("%Y-%m-%d %H:%M UTC").to_string(),
    )
}

/// A policy without the parameters that have their defaults.
pub(super) fn short_name(policy: &str) -> String {
    // A user's own `Lru` parses too, but is not ours.
    let ours = policy.parse().ok().filter(|ours: &PolicySpec| policy.starts_with(ours.name()));
    ours.map_or_else(|| plain(policy), |ours| ours.short_name())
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
