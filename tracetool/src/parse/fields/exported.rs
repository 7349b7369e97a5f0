//! The rows of an exported trace, which say exactly what the trace held.

use std::borrow::Cow;
use std::str::FromStr;

use super::roles::Role;
use super::{Fields, Notation};
use crate::parse::Flaw;
use crate::parse::record::tag::Tag;
use crate::parse::record::values::truth;
use crate::parse::record::{Exported, Record};
use crate::parse::scan::number::{Grouping, Number};
use crate::text::{csv_field, escape_terminal};
use crate::trace::{ContentClass, MAX_SIZE, Marks, Verdict};

const BAD_CELL: Flaw = "has a cell that no export writes";

pub(crate) fn record<'a>(fields: &Fields<'a>, notation: &Notation) -> Result<Record<'a>, Flaw> {
    let bytes = |role| {
        let read = |text| Number::integer(text, notation.grouping).filter(|&size| size <= MAX_SIZE);
        fields.get(role).map(|text| read(text).ok_or(BAD_CELL)).transpose()
    };
    let (size, sent) = (bytes(Role::Size)?.ok_or(BAD_CELL)?, bytes(Role::Sent)?);
    let is_changed = fields.get(Role::Changed).and_then(truth).ok_or(BAD_CELL)?;
    let verdict = match fields.get(Role::Tag) {
        None | Some(b"unknown") => Verdict::Unknown,
        Some(name) => Tag::parse(name).verdict,
    };
    let is_named = |class: &&ContentClass| fields.get(Role::Class) == Some(class.name().as_bytes());
    let mut record = Record {
        time_ms: match fields.get(Role::Time) {
            Some([b'-', before_1970 @ ..]) => {
                let seconds = Number::parse(before_1970, Grouping::None);
                -seconds.and_then(|seconds| notation.clock.count(seconds)).ok_or(BAD_CELL)?
            }
            _ => fields.time_ms(notation)?,
        },
        size: sent.or(Some(size)),
        elapsed_ms: integer(fields, Role::ElapsedMs)?,
        tag: Tag { verdict, ..Tag::default() },
        class: Some(ContentClass::ALL.iter().find(is_named).copied().unwrap_or_default()),
        exported: Some(Exported {
            is_partial: sent.is_some(),
            host: integer(fields, Role::HostNumber)?,
        }),
        ..Record::default()
    };
    record.tag.marks.set(Marks::MODIFIED, is_changed);
    record.freshness.part.whole_size = size;
    let date = |role| integer(fields, role).map(|date| date.filter(|&date| date != i64::MIN));
    record.freshness.last_modified = date(Role::LastModified)?;
    record.freshness.expires = date(Role::Expires)?;
    record.url = read_url(fields.keep(Role::Url));
    Ok(record)
}

fn integer<T: FromStr>(fields: &Fields<'_>, role: Role) -> Result<Option<T>, Flaw> {
    let read =
        |text: &[u8]| str::from_utf8(text.strip_suffix(b".0").unwrap_or(text)).ok()?.parse().ok();
    fields.get(role).map(|text| read(text).ok_or(BAD_CELL)).transpose()
}

/// A URL as a cell that is safe in terminals and spreadsheets, and that loses no byte.
pub(crate) fn url_cell(url: &[u8]) -> String {
    let mut text = Vec::with_capacity(url.len());
    for (at, &byte) in url.iter().enumerate() {
        // Readers trim cells, and an apostrophe in front guards a formula.
        let is_lost = byte == b' ' && (at == 0 || at + 1 == url.len()) || byte == b'\'' && at == 0;
        if is_lost || url[at..].starts_with(br"\x") {
            text.extend(format!("\\x{byte:02x}").bytes());
        } else {
            text.push(byte);
        }
    }
    csv_field(&escape_terminal(&text)).into()
}

fn read_url(cell: Cow<'_, [u8]>) -> Cow<'_, [u8]> {
    if !cell.starts_with(b"'") && !cell.contains(&b'\\') {
        return cell;
    }
    let (mut rest, mut url) = (cell.strip_prefix(b"'").unwrap_or(&cell), Vec::new());
    while let [first, after @ ..] = rest {
        let digits =
            rest.strip_prefix(br"\x").and_then(|digits| str::from_utf8(digits.get(..2)?).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        url.push(escaped.unwrap_or(*first));
        rest = if escaped.is_some() { &rest[4..] } else { after };
    }
    url.into()
}
