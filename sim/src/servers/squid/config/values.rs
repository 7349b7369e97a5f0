//! Sizes, times, numbers and switches, as squid.conf spells them.

use cuttle_tracetool::units::parse_size;

use crate::servers::site::SIZE_UNITS;

const DAY: u64 = 86_400;
const TIME_UNITS: [(&str, u64); 9] = [
    ("second", 1),
    ("minute", 60),
    ("hour", 3600),
    ("day", DAY),
    ("week", 7 * DAY),
    ("fortnight", 14 * DAY),
    ("month", 30 * DAY),
    ("year", 365 * DAY),
    ("decade", 3652 * DAY),
];

/// Squid looks only at the start of a unit, so that `MBytes` will do.
fn unit(word: &str, units: &[(&str, u64)]) -> Option<u64> {
    let lower = word.to_ascii_lowercase();
    units.iter().find(|(name, _)| lower.starts_with(&name.to_ascii_lowercase())).map(|unit| unit.1)
}

fn amount(word: &str) -> Option<f64> {
    word.parse().ok().filter(|amount: &f64| (0.0..1e19).contains(amount))
}

/// A size as Squid reads it, in bytes. A bare number counts in `bare_unit`.
///
/// `Some(None)` is Squid's -1, which means no limit to some directives and no room to others.
pub(super) fn squid_size(text: &str, bare_unit: u64) -> Option<Option<u64>> {
    let mut words = text.split_whitespace();
    let number = match words.next()? {
        "none" | "-1" => return Some(None),
        word => amount(word)?,
    };
    let worth = match words.next() {
        Some(word) if number > 0.0 => unit(word, &SIZE_UNITS)?,
        _ => bare_unit,
    };
    Some(Some((number * worth as f64) as u64))
}

/// As [`squid_size`], and also in the spellings of the command line.
pub(super) fn limit(text: &str, bare_unit: u64) -> Result<Option<u64>, String> {
    (squid_size(text, bare_unit).or_else(|| parse_size(text).ok().map(Some)))
        .ok_or_else(|| format!("'{text}' is not a size, such as 256 MB"))
}

/// A size that nothing is within if it is -1.
pub(super) fn size(text: &str) -> Result<u64, String> {
    limit(text, 1).map(Option::unwrap_or_default)
}

pub(super) fn seconds(text: &str) -> Result<u64, String> {
    let (number, word) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let seconds = amount(number.trim()).and_then(|number| {
        let worth = if number == 0.0 { 0 } else { unit(word, &TIME_UNITS)? };
        Some((number * worth as f64) as u64)
    });
    seconds.ok_or_else(|| format!("'{text}' is not a time, such as 5 minutes"))
}

/// A number as in C: `010` is 8, and `0x10` is 16.
pub(super) fn integer(word: &str) -> Option<u32> {
    match (word.strip_prefix("0x"), word.starts_with('0')) {
        (Some(digits), _) => u32::from_str_radix(digits, 16),
        (None, true) => u32::from_str_radix(word, 8),
        (None, false) => word.parse(),
    }
    .ok()
}

pub(super) fn percentage(text: &str) -> Result<u8, String> {
    (integer(text).and_then(|number| number.try_into().ok()))
        .ok_or_else(|| format!("'{text}' is not a whole number of percent, such as 90"))
}

pub(super) fn switch(text: &str) -> Result<bool, String> {
    choice(text, &[("on", true), ("off", false)]).or_else(|problem| {
        choice(text, &[("enable", true), ("disable", false)]).map_err(|_| problem)
    })
}

pub(super) fn spell_switch(is_on: bool) -> String {
    if is_on { "on" } else { "off" }.into()
}

pub(super) fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        format!("'{text}' is not one of {}", names.join(", "))
    })
}

pub(super) fn name_of<T: PartialEq>(choice: &T, choices: &[(&str, T)]) -> String {
    choices.iter().find(|(_, other)| other == choice).map_or("", |&(name, _)| name).into()
}
