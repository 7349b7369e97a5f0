//! Sizes and times as nginx.conf spells them.

const SIZE_UNITS: [(&str, u64); 4] = [("g", 1 << 30), ("m", 1 << 20), ("k", 1 << 10), ("", 1)];
const DAY_MS: u64 = 86_400_000;
/// In the order in which a time may have them.
const TIME_UNITS: [(&str, u64); 8] = [
    ("y", 365 * DAY_MS),
    ("M", 30 * DAY_MS),
    ("w", 7 * DAY_MS),
    ("d", DAY_MS),
    ("h", 3_600_000),
    ("m", 60_000),
    ("s", 1000),
    ("ms", 1),
];

/// A size on disk, which may be in gigabytes.
pub(super) fn parse_offset(text: &str) -> Result<u64, String> {
    let (number, unit) = split_number(text);
    let worth = SIZE_UNITS.iter().find(|(name, _)| unit.eq_ignore_ascii_case(name));
    let size = number.zip(worth).and_then(|(number, &(_, worth))| number.checked_mul(worth));
    size.filter(|&size| i64::try_from(size).is_ok())
        .ok_or_else(|| format!("'{text}' is not a size, such as 512k, 100m or 10g"))
}

/// A size in memory.
pub(super) fn parse_size(text: &str) -> Result<u64, String> {
    let size = parse_offset(text).ok().filter(|_| !text.ends_with(['g', 'G']));
    size.ok_or_else(|| format!("'{text}' is not a size, such as 512k or 100m"))
}

/// A time such as `90`, `500ms` or `1h 30m`.
pub(super) fn parse_milliseconds(text: &str) -> Result<u64, String> {
    let sum = || {
        let (mut rest, mut units, mut total) = (text, TIME_UNITS.iter(), 0_u64);
        loop {
            let (number, after) = split_number(rest);
            rest = after.trim_start_matches(|c: char| c.is_ascii_alphabetic());
            let unit = Some(&after[..after.len() - rest.len()]).filter(|unit| !unit.is_empty());
            let &(_, worth) = units.find(|(name, _)| *name == unit.unwrap_or("s"))?;
            total = total.checked_add(number?.checked_mul(worth)?)?;
            rest = rest.trim_start_matches(' ');
            if rest.is_empty() {
                return i64::try_from(total).is_ok().then_some(total);
            }
        }
    };
    sum().ok_or_else(|| format!("'{text}' is not a time, such as 30s, 10m, 12h or 7d"))
}

/// Anything beyond 136 years is as good as that.
pub(super) fn parse_seconds(text: &str) -> Result<u32, String> {
    if text.ends_with("ms") {
        return Err(format!("'{text}' is not in whole seconds"));
    }
    Ok(u32::try_from(parse_milliseconds(text)? / 1000).unwrap_or(u32::MAX))
}

fn split_number(text: &str) -> (Option<u64>, &str) {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    (text[..text.len() - rest.len()].parse().ok(), rest)
}

pub(crate) fn spell_offset(bytes: u64) -> String {
    spell(bytes, &SIZE_UNITS)
}

pub(crate) fn spell_size(bytes: u64) -> String {
    spell(bytes, &SIZE_UNITS[1..])
}

pub(crate) fn spell_seconds(seconds: u32) -> String {
    spell(u64::from(seconds) * 1000, &TIME_UNITS[3..])
}

fn spell(amount: u64, units: &[(&str, u64)]) -> String {
    let fits = |(_, worth): &&(&str, u64)| amount >= *worth && amount.is_multiple_of(*worth);
    units.iter().find(fits).map_or("0".into(), |(unit, worth)| format!("{}{unit}", amount / worth))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_those_of_nginx() {
        assert_eq!(parse_offset("10G"), Ok(10 << 30));
        assert_eq!(parse_seconds("90"), Ok(90));
        assert_eq!(parse_seconds("1h 30m5"), Ok(5405));
        assert_eq!(parse_seconds("1M"), Ok(30 * 86_400));
        assert_eq!(parse_milliseconds("1s500ms"), Ok(1500));
        for text in ["", "1g", "1mb", "1.5m", "-1", "99999999999999m"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
        for text in ["", "m", "1m1h", "1H", "5ms", "1.5h", "999999999999y"] {
            assert!(parse_seconds(text).is_err(), "{text}");
        }
        assert_eq!([spell_offset(2 << 30), spell_size(2 << 30)], ["2g", "2048m"]);
        assert_eq!([spell_seconds(90), spell_seconds(7200), spell_seconds(0)], ["90s", "2h", "0"]);
    }
}
