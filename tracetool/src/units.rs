//! Sizes and durations as people write them.

use std::time::Duration;

use crate::text::escape_terminal;

const SIZE_PREFIXES: [&str; 7] = ["", "K", "M", "G", "T", "P", "E"];

/// Text that is not the size or duration it should be. The message shows what would do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("'{text}' {problem}")]
pub struct ParseError {
    text: String,
    problem: &'static str,
}

impl ParseError {
    fn new(text: &str, problem: &'static str) -> Self {
        Self { text: escape_terminal(text.as_bytes()), problem }
    }
}

/// Reads a number of bytes. As in squid.conf, every unit is a power of 2, in any letter case.
///
/// ```
/// # use cuttle_tracetool::units::parse_size;
/// assert_eq!(parse_size("128MB"), Ok(128 << 20));
/// assert_eq!(parse_size("1.5 kib"), Ok(1536));
/// ```
pub fn parse_size(text: &str) -> Result<u64, ParseError> {
    const EXPECTED: &str = "is not a size; write bytes or a number with a unit, such as 128MB";
    parse_quantity(text, EXPECTED, |unit| {
        let power = SIZE_PREFIXES.iter().position(|prefix| {
            let suffixes =
                if prefix.is_empty() { &["", "B", "BYTE", "BYTES"][..] } else { &["", "B", "IB"] };
            unit.strip_prefix(prefix).is_some_and(|suffix| suffixes.contains(&suffix))
        })?;
        Some(1 << (10 * power))
    })
}

/// Reads a duration such as `250ms`, `90s`, `5m`, `1.5h`, `30d` or `1w`. Only 0 needs no unit.
pub fn parse_duration(text: &str) -> Result<Duration, ParseError> {
    const EXPECTED: &str = "is not a duration; write a number with a unit: 90s, 5m, 2h, 30d or 1w";
    let milliseconds = parse_quantity(text, EXPECTED, |unit| match unit {
        "" if text.trim() == "0" => Some(0),
        "MS" => Some(1),
        "S" | "SEC" | "SECOND" | "SECONDS" => Some(1000),
        "M" | "MIN" | "MINUTE" | "MINUTES" => Some(60_000),
        "H" | "HOUR" | "HOURS" => Some(3_600_000),
        "D" | "DAY" | "DAYS" => Some(86_400_000),
        "W" | "WEEK" | "WEEKS" => Some(604_800_000),
        _ => None,
    });
    milliseconds.map(Duration::from_millis)
}

/// Multiplies a decimal number by the worth of its unit in upper case, exactly, rounding down.
fn parse_quantity(
    text: &str,
    expected: &'static str,
    worth: impl Fn(&str) -> Option<u64>,
) -> Result<u64, ParseError> {
    let trimmed = text.trim();
    let unit = trimmed.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &trimmed[..trimmed.len() - unit.len()];
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = [whole, fraction].concat();
    let worth = worth(&unit.trim_start().to_ascii_uppercase())
        .filter(|_| !digits.is_empty() && !fraction.contains('.'))
        .ok_or_else(|| ParseError::new(text, expected))?;
    let exact = || {
        let scaled = digits.parse::<u128>().ok()?.checked_mul(worth.into())?;
        u64::try_from(scaled / 10u128.checked_pow(fraction.len() as u32)?).ok()
    };
    exact().ok_or_else(|| ParseError::new(text, "is too large"))
}

/// Writes a size to three or four digits, such as `512 B`, `1.5 KiB` or `128 MiB`.
pub fn format_size(bytes: u64) -> String {
    if bytes < 1024 {
        return format!("{bytes} B");
    }
    let (mut value, mut power) = (bytes as f64, 0);
    while value >= 1023.5 {
        value /= 1024.0;
        power += 1;
    }
    let scale = 10f64.powi(i32::from(value < 100.0) + i32::from(value < 10.0));
    format!("{} {}iB", (value * scale).round() / scale, SIZE_PREFIXES[power])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_exactly() {
        for (text, bytes) in [
            ("0", 0),
            ("12 bytes", 12),
            ("4k", 4096),
            ("128mB", 128 << 20),
            (".5GiB", 1 << 29),
            ("0.1KB", 102),
            ("18446744073709551615", u64::MAX),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
    }

    #[test]
    fn bad_sizes_name_the_cause() {
        for text in ["", "MB", "-1", "1.2.3", "12XB", "1iB", "1e6", "1,5GB", "."] {
            assert!(parse_size(text).unwrap_err().to_string().contains("not a size"), "{text}");
        }
        assert_eq!(parse_size("16EiB").unwrap_err().to_string(), "'16EiB' is too large");
    }

    #[test]
    fn durations_need_a_unit() {
        assert_eq!(parse_duration("1.5h"), Ok(Duration::from_secs(5400)));
        assert_eq!(parse_duration("1w"), Ok(Duration::from_secs(604_800)));
        assert_eq!(parse_duration("0"), Ok(Duration::ZERO));
        assert!(parse_duration("5").is_err());
    }

    #[test]
    fn sizes_are_written_short() {
        let written = [1023, 1536, 128 << 20, (1 << 20) - 1, 12_345_678, u64::MAX].map(format_size);
        assert_eq!(written, ["1023 B", "1.5 KiB", "128 MiB", "1 MiB", "11.8 MiB", "16 EiB"]);
    }
}
