//! Splits a row of a table into its cells.

use std::borrow::Cow;

use memchr::memchr;

use super::blanks::either;
use super::token::{len_before, skip_blanks, word_len};

/// The cells of a row, without quotes or padding. `None` stands for one that is quoted wrongly.
/// A space as the separator stands for any run of blanks.
#[inline]
pub(crate) fn cells(row: &[u8], separator: u8) -> impl Iterator<Item = Option<Cow<'_, [u8]>>> {
    let mut rest = Some(if separator == b' ' { row.trim_ascii() } else { row });
    std::iter::from_fn(move || {
        let Some((after, cell)) = cell(rest.take()?, separator) else { return Some(None) };
        rest = match after {
            [b' ' | b'\t', ..] if separator == b' ' => Some(skip_blanks(after)),
            _ => after.strip_prefix(&[separator]),
        };
        Some((rest.is_some() || after.trim_ascii().is_empty()).then_some(cell))
    })
}

/// Whether [`split_plain`] gives what [`cells`] does, but for the padding.
#[inline]
pub(crate) fn is_plain(row: &[u8], separator: u8) -> bool {
    separator != b' ' && memchr(b'"', row).is_none()
}

/// Visits what lies between the separators, which are found many at a time.
#[inline(always)]
pub(crate) fn split_plain<'a>(row: &'a [u8], separator: u8, mut visit: impl FnMut(&'a [u8])) {
    let (groups, rest) = row.as_chunks();
    let mut last = [!separator; 64];
    last[..rest.len()].copy_from_slice(rest);
    last[rest.len()] = separator;
    let mut start = 0;
    for (index, group) in groups.iter().chain([&last]).enumerate() {
        let mut ends = either(group, [separator; 2]);
        while ends != 0 {
            let end = 64 * index + ends.trailing_zeros() as usize;
            visit(&row[start..end]);
            (start, ends) = (end + 1, ends & (ends - 1));
        }
    }
}

#[inline(always)]
fn skip_spaces(mut input: &[u8]) -> &[u8] {
    while let [b' ', rest @ ..] = input {
        input = rest;
    }
    input
}

/// The rest of the row, and the cell before it.
#[inline(always)]
fn cell(input: &[u8], separator: u8) -> Option<(&[u8], Cow<'_, [u8]>)> {
    let input = skip_spaces(input);
    if let [b'"', quoted @ ..] = input {
        let (rest, cell) = unquote(quoted)?;
        return Some((if separator == b' ' { rest } else { skip_spaces(rest) }, cell));
    }
    let len = match (separator, input) {
        // A common log's time has a blank before its zone.
        (b' ', [b'[', _, _, b'/', ..]) if input.get(27) == Some(&b']') => 28,
        (b' ', _) => word_len(input),
        _ => len_before(input, [separator]),
    };
    Some((&input[len..], input[..len].trim_ascii().into()))
}

fn unquote(quoted: &[u8]) -> Option<(&[u8], Cow<'_, [u8]>)> {
    let mut end = memchr(b'"', quoted)?;
    while quoted.get(end + 1) == Some(&b'"') {
        end += 2 + memchr(b'"', &quoted[end + 2..])?;
    }
    let mut cell = Cow::from(quoted[..end].trim_ascii());
    if cell.contains(&b'"') {
        let mut is_second = true;
        cell.to_mut().retain(|&byte| {
            is_second ^= byte == b'"';
            byte != b'"' || is_second
        });
    }
    Some((&quoted[end + 1..], cell))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_row_splits_alike_both_ways() {
        let text = "a, b ,,".repeat(30);
        for row in (0..=text.len()).map(|len| &text.as_bytes()[..len]) {
            let mut plain = Vec::new();
            split_plain(row, b',', |cell| plain.push(Some(Cow::from(cell.trim_ascii()))));
            assert_eq!(plain, cells(row, b',').collect::<Vec<_>>());
        }
    }
}
