//! Whether a field's values suit a role.

use super::survey::Column;
use super::times;
use crate::parse::fields::roles::Role;
use crate::parse::record::tag::{Tag, is_squid_tag};
use crate::parse::record::values::{
    is_host_name, is_method, is_request_line, is_status, is_url, split_once, truth,
};
use crate::parse::scan::date::time_of_day;
use crate::parse::scan::number::{Grouping, Number};
use crate::parse::scan::time::Clock;
use crate::parse::scan::token::{decimal, is_any, status, whole};
use crate::trace::Verdict;

/// Names that show a field to be of another hop than the reply to the client.
pub(super) const OTHER_HOPS: [&str; 6] =
    ["upstream", "origin", "backend", "target", "refer", "redirect"];

/// Whether the values bear out a name that suggests the role.
pub(super) fn bears_out(role: Role, column: &Column, clock: &Clock) -> bool {
    let number =
        |value: &[u8]| Number::parse(value.strip_suffix(b"s").unwrap_or(value), Grouping::None);
    match role {
        Role::Time => times::suits(column, clock),
        // Only a time of day makes a field the day.
        Role::Day => false,
        _ if column.is_empty() => column.values.is_empty() || !Role::KEYS.contains(&role),
        Role::Status => column.mostly(80, |value| {
            let code = split_once(value, b'/').map_or(value, |(_, code)| code);
            is_status(code) || matches!(status(code), Ok((_, 100..600)))
        }),
        Role::Method => column.filled().any(is_method),
        Role::Tag => {
            column.mostly(50, |value| Tag::parse(value).verdict != Verdict::Unknown)
                && (column.is_called(&["cache"]) || column.filled().any(Tag::is_verdict))
        }
        Role::Hit => column.mostly(95, |value| {
            truth(value).is_some() && number(value).is_none_or(|n| n.whole < 2)
        }),
        Role::ContentType => column.mostly(50, |value| {
            split_once(value, b'/')
                .is_some_and(|(kind, _)| kind.iter().all(u8::is_ascii_alphabetic))
        }),
        Role::Range => column.mostly(80, |value| value.contains(&b'-')),
        Role::RequestLine => !column.mostly(50, is_method),
        Role::Url | Role::Path => !column.mostly(50, is_request_line),
        Role::ElapsedMs | Role::ElapsedSeconds => {
            column.mostly(50, |value| number(value).is_some_and(|n| n.whole < 100_000_000))
        }
        _ => true,
    }
}

/// The roles that values alone can show, in the order in which they are looked for.
pub(super) const EVIDENT: [Role; 9] = [
    Role::RequestLine,
    Role::Url,
    Role::Query,
    Role::Method,
    Role::Status,
    Role::Tag,
    Role::Hit,
    Role::Range,
    Role::Time,
];

/// The number in `200 OK` or `TCP_HIT/200`, or else the whole value.
fn code_in(value: &[u8]) -> &[u8] {
    match (split_once(value, b'/'), split_once(value, b' ')) {
        (Some((tag, code)), _) if is_squid_tag(tag) => code,
        (_, Some((code, [b'A'..=b'Z', ..]))) => code,
        _ => value,
    }
}

/// Whether the values show the role, whatever the field is called.
pub(super) fn shows(role: Role, column: &Column, clock: &Clock) -> bool {
    let has = |test: fn(&[u8]) -> bool| column.filled().any(test);
    let is_ours = !column.is_called(&OTHER_HOPS);
    match role {
        Role::RequestLine => column.mostly(80, is_request_line),
        Role::Url => is_ours && column.mostly(90, is_url),
        Role::Query => {
            let is_query = |value: &[u8]| value.contains(&b'=') || value.starts_with(b"?");
            is_ours && column.is_called(&["query", "args"]) && column.mostly(60, is_query)
        }
        Role::Method => {
            let is_disk_s = column.is_called(&["op", "rw", "type"])
                && column.mostly(100, |value| is_any(value, &["R", "W"]));
            is_disk_s || column.mostly(90, is_method)
        }
        Role::Status => {
            let is_success =
                |value: &[u8]| Number::integer(code_in(value), Grouping::None) == Some(200);
            let is_size = column.is_called(&["size", "byte", "len"]);
            is_ours
                && !is_size
                && column.mostly(98, |value| is_status(code_in(value)))
                && has(is_success)
        }
        Role::Tag => {
            let is_known =
                |value: &[u8]| Tag::is_verdict(value) || value.eq_ignore_ascii_case(b"error");
            let is_sure =
                |value: &[u8]| Tag::is_verdict(value) && !value.eq_ignore_ascii_case(b"pass");
            column.mostly(70, is_known) && has(is_sure)
        }
        Role::Hit => {
            column.is_called(&["cachehit", "cachestatus", "iscached", "fromcache"])
                && !column.is_empty()
                && bears_out(role, column, clock)
        }
        Role::Range => column.mostly(90, |value| value.starts_with(b"bytes=")),
        Role::Time => {
            let is_other_date = column.is_called(&["modif", "expir", "creat", "birth"]);
            !is_other_date && times::is_evident(column, clock)
        }
        _ => false,
    }
}

pub(super) fn is_time_of_day(column: &Column) -> bool {
    column.mostly(80, |value| time_of_day(value).is_some())
}

/// Whether most records have a host's name here.
pub(super) fn holds_host_names(column: &Column) -> bool {
    2 * column.filled().count() >= column.values.len() && column.mostly(60, is_host_name)
}

/// Whether it holds seconds as nginx writes a duration, in every record.
pub(in crate::parse) fn holds_durations(column: &Column) -> bool {
    let is_duration = |value: &[u8]| {
        matches!(value, [.., b'.', _, _, _])
            && whole(decimal, value).is_some_and(|d| d.whole < 1_000_000)
    };
    column.filled().count() == column.values.len() && column.mostly(100, is_duration)
}
