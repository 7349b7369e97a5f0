//! Whether a field holds the sizes of replies, and how its numbers are written.

use std::collections::HashMap;

use super::reading::Reading;
use super::survey::Column;
use crate::parse::scan::number::{Grouping, Number, doubtful_mark, rounded_digits};
use crate::text::excerpt;

/// What a field's numbers are like, over the rows that are whole replies.
pub(super) struct Profile {
    median: u64,
    /// The rows whose key came before, and those of them whose number is much the same as then.
    repeats: usize,
    steady: usize,
}

impl Profile {
    /// `None` unless the field holds integers. `keys` has the key of each whole reply.
    pub fn of(column: &Column, keys: &[Option<Vec<u8>>]) -> Option<Self> {
        if !column.mostly(80, |value| integer(value).is_some()) {
            return None;
        }
        let (mut latest, mut sizes) = (HashMap::new(), Vec::new());
        let (mut repeats, mut steady) = (0, 0);
        for (key, value) in keys.iter().zip(&column.values) {
            let Some((key, size)) = key.as_ref().zip(integer(value).filter(|&size| size > 0))
            else {
                continue;
            };
            if let Some(before) = latest.insert(key, size) {
                repeats += 1;
                steady += usize::from(size.abs_diff(before) <= size / 16);
            }
            sizes.push(size);
        }
        sizes.sort_unstable();
        Some(Self { median: sizes.get(sizes.len() / 2).copied().unwrap_or(0), repeats, steady })
    }

    /// Whether an object's number is new each time, as a duration is.
    pub fn is_unsteady(&self) -> bool {
        self.repeats >= 8 && 3 * self.steady < self.repeats
    }

    /// Whether the numbers are as small as the lengths of requests.
    pub fn is_small(&self) -> bool {
        self.median < 1500
    }

    /// Whether these are more like the sizes of replies than the other's, which are then durations
    /// or the lengths of requests.
    pub fn outdoes(&self, other: &Self) -> bool {
        let is_steady = 3 * self.steady >= 2 * self.repeats;
        let is_request = other.is_small() && self.median > 4 * other.median;
        is_steady && self.median > other.median && (other.is_unsteady() || is_request)
    }
}

/// Whether a field's name says that it is of the reply's bytes, and so needs no other proof.
pub(super) fn is_plainly_named(column: &Column) -> bool {
    column.is_called(&["sent", "resp", "reply", "scbytes", "out", "obj", "file", "value"])
}

/// Whether a field of an unknown name holds integers that can be the bytes of replies.
pub(super) fn may_be_of_reply(column: &Column) -> bool {
    const OTHER_SIZES: [&str; 14] = [
        "req", "csbytes", "bytesin", "inbytes", "read", "rx", "head", "hdr", "key", "upstream",
        "origin", "backend", "rsbytes", "cache",
    ];
    column.is_called(&["size", "byte", "transferred"])
        && !names_larger_unit(column)
        && !column.is_called(&OTHER_SIZES)
        && !is_received(column)
        && column.mostly(80, |value| integer(value).is_some())
}

fn names_larger_unit(column: &Column) -> bool {
    const UNITS: [&str; 9] =
        ["kb", "kib", "mb", "mib", "gb", "kbytes", "mbytes", "kilobytes", "megabytes"];
    let name = column.name.to_ascii_lowercase();
    let mut words = name.split(|c: char| !c.is_ascii_alphabetic());
    // The end of `network_bytes` is no unit.
    words.any(|word| UNITS.contains(&word))
        || UNITS[..5].iter().any(|unit| column.simple.ends_with(unit.as_bytes()))
}

/// Whether a field counts what came in. That is the reply only in a log of the client's side.
pub(super) fn is_received(column: &Column) -> bool {
    column.is_called(&["receiv", "rcvd", "recv", "bytesin", "download"])
}

/// An integer, with any doubtful mark taken to part its thousands.
pub(super) fn integer(value: &[u8]) -> Option<u64> {
    Number::integer(value, Grouping::By(doubtful_mark(value).unwrap_or(b',')))
}

/// What a mark before three digits means in a field. `is_semicolon_table` marks a locale in which
/// a comma starts a fraction.
pub(super) fn grouping(column: &Column, is_semicolon_table: bool) -> Result<Grouping, String> {
    let Some((example, mark)) =
        column.filled().find_map(|value| Some((value, doubtful_mark(value)?)))
    else {
        // Numbers that are all small show nothing, and larger ones may come.
        return Ok(Grouping::Unknown);
    };
    let marks = |value: &[u8]| value.iter().filter(|&&byte| byte == mark).count();
    let is_fraction = |value: &[u8]| {
        marks(value) == 1
            && doubtful_mark(value).is_none()
            && Number::parse(value, Grouping::None).is_some()
    };
    if column.filled().any(|value| marks(value) > 1) {
        Ok(Grouping::By(mark))
    } else if column.filled().any(is_fraction) {
        Ok(Grouping::None)
    } else if mark == b',' && !is_semicolon_table {
        Ok(Grouping::By(mark))
    } else {
        Err(format!(
            "the size '{}' in {} can have a fraction or thousands; give --thousands '{}' or --thousands none",
            excerpt(example),
            column.shown(),
            char::from(mark)
        ))
    }
}

/// Notes what the way that the sizes are written puts in doubt.
pub(super) fn add_doubts(column: &Column, given: Grouping, reading: &mut Reading) {
    if given != Grouping::Unknown && !column.filled().any(|value| doubtful_mark(value).is_some()) {
        reading.doubts.push(
            "--thousands has no effect on the first records, whose sizes leave no doubt".into(),
        );
    }
    let with_exponent =
        column.filled().filter(|value| value.contains(&b'+') || value.contains(&b'E'));
    let rounded: Vec<_> =
        with_exponent.clone().filter(|value| rounded_digits(value) >= 1).collect();
    if 2 * rounded.len() > with_exponent.count() {
        let example = excerpt(rounded[0]);
        reading
            .doubts
            .push(format!("sizes such as {example} may have lost digits to their exponent"));
    }
    if names_larger_unit(column) {
        let name = column.shown();
        reading
            .doubts
            .push(format!("the sizes in {name} were read as bytes, whatever its name says"));
    }
}
