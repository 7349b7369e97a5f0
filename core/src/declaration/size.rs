//! Sizes as squid.conf and the command line have them: every unit is a power of 2, in any case.

use core::fmt;

const PREFIXES: &[u8] = b"KMGTPE";

pub(super) fn parse(text: &str) -> Result<u64, SizeError> {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &text[..text.len() - unit.len()];
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if whole.len() + fraction.len() == 0 || fraction.contains('.') {
        return Err(SizeError::Malformed);
    }
    let worth = bytes_in(unit.trim_start().as_bytes()).ok_or(SizeError::Malformed)?;
    let rounded_down = || {
        let append = |sum: u128, digit: u8| sum.checked_mul(10)?.checked_add((digit - b'0').into());
        let scaled =
            whole.bytes().chain(fraction.bytes()).try_fold(0, append)?.checked_mul(worth)?;
        u64::try_from(scaled / 10u128.checked_pow(fraction.len().try_into().ok()?)?).ok()
    };
    rounded_down().ok_or(SizeError::TooLarge)
}

fn bytes_in(unit: &[u8]) -> Option<u128> {
    let is_among = |text: &[u8], words: &[&str]| {
        words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(text))
    };
    if is_among(unit, &["", "B", "BYTE", "BYTES"]) {
        return Some(1);
    }
    let (first, rest) = unit.split_first()?;
    let power = 1 + PREFIXES.iter().position(|prefix| prefix.eq_ignore_ascii_case(first))?;
    is_among(rest, &["", "B", "IB"]).then_some(1 << (10 * power))
}

/// Writes `bytes` exactly, in the largest unit up to GiB that divides it.
pub(super) fn write(f: &mut fmt::Formatter<'_>, bytes: u64) -> fmt::Result {
    let power = if bytes == 0 { 0 } else { (bytes.trailing_zeros() / 10).min(3) };
    write!(f, "{}{}", bytes >> (10 * power), ["", "KiB", "MiB", "GiB"][power as usize])
}

/// Why a text is not a size.
pub(super) enum SizeError {
    Malformed,
    TooLarge,
}

impl fmt::Display for SizeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Malformed => "is not a size; write bytes or a number with a unit, such as 128MB",
            Self::TooLarge => "is too large",
        })
    }
}
