//! Builds a record from separate fields, whichever reader found them.

use std::borrow::Cow;

use super::catalog::Row;
use super::exported;
use super::roles::Role;
use super::{Fields, Notation};
use crate::parse::Flaw;
use crate::parse::record::headers::{self, ReplyHeaders};
use crate::parse::record::request_line;
use crate::parse::record::tag::{Exclusion, Tag, is_squid_tag};
use crate::parse::record::values::{is_host_name, split_once, truth};
use crate::parse::record::{Record, class_of_type};
use crate::parse::scan::number::{Grouping, Number};
use crate::parse::scan::token::{self, clamp_ms, is_any, number, whole};
use crate::trace::Method;
use crate::trace::{MAX_SIZE, Verdict};

/// The record of a line whose time is in its fields.
#[inline]
pub(crate) fn record<'a>(fields: &Fields<'a>, notation: &Notation) -> Result<Record<'a>, Flaw> {
    if fields.has(Role::Changed) {
        return exported::record(fields, notation);
    }
    record_at(fields.time_ms(notation)?, fields, notation)
}

pub(crate) fn record_at<'a>(
    time_ms: i64,
    fields: &Fields<'a>,
    notation: &Notation,
) -> Result<Record<'a>, Flaw> {
    let row = notation.row;
    // Some JSON leaves out a size of 0.
    let may_lack_size = !notation.has_size || fields.has(Role::Status);
    if !(fields.has(Role::Size) || may_lack_size)
        || !Role::KEYS.iter().any(|&role| fields.has(role))
    {
        return Err("lacks a URL or a size");
    }
    let mut record = Record { time_ms, size: size(fields, notation)?, ..Record::default() };
    if let Some(name) = fields.raw(Role::Method) {
        record.set_method(if is_any(name, row.gets) { b"GET" } else { name });
    }
    read_outcome(fields, row, &mut record);
    if record
        .status
        .map_or_else(|| fields.integer(Role::Status, Grouping::None), |s| Some(s.into()))
        > Some(999)
    {
        return Err("has a status of more than three digits");
    }
    record.elapsed_ms = elapsed_ms(fields, record.is_squid).map(clamp_ms);
    read_headers(fields, &mut record);
    let query = read_query(fields, row, &mut record);
    read_key(fields, query, &mut record);
    read_range(fields, notation, &mut record);

    let announced = fields.integer(Role::ContentLength, notation.grouping);
    let is_short = record.size.zip(announced).is_some_and(|(sent, announced)| sent < announced);
    let role =
        if fields.has(Role::Event) || row.marks.is_empty() { Role::Event } else { Role::Tag };
    let outcome = fields.get(role).unwrap_or_default();
    let says = |words: &[&str]| {
        let is_said = |part: &[u8]| {
            words.iter().any(|word| {
                part.first() == word.as_bytes().first() && part.starts_with(word.as_bytes())
            })
        };
        !outcome.is_empty() && !words.is_empty() && outcome.split(|&byte| byte == b',').any(is_said)
    };
    let is_whole_reply = matches!(record.status, None | Some(200 | 203));
    let is_get = matches!(record.method, None | Some(Method::Get));
    if says(row.fetches) {
        record.tag.exclude(Exclusion::NoClient);
    } else if is_whole_reply && is_get && (is_short && !fields.has_range() || says(row.aborts)) {
        record.tag.exclude(Exclusion::Aborted);
    }
    if record.size.is_some_and(|size| size < row.header_size) {
        record.status = Some(304);
    }
    if fields.has(Role::Repeats) {
        let count = |role| u32::try_from(fields.integer(role, notation.grouping)?).ok();
        record.repeats =
            count(Role::Repeats).ok_or("has a count that is no number")?.saturating_sub(1);
        record.hits = count(Role::Hit);
    }
    Ok(record)
}

impl Fields<'_> {
    fn has_range(&self) -> bool {
        self.get(Role::Range).is_some() || self.integer(Role::RangeStart, Grouping::None).is_some()
    }
}

#[inline]
fn size(fields: &Fields<'_>, notation: &Notation) -> Result<Option<u64>, Flaw> {
    let Some(text) = fields.get(Role::Size) else { return Ok((!notation.has_size).then_some(1)) };
    let size = Number::integer(text, notation.grouping)
        .and_then(|size| size.checked_mul(notation.row.size_unit))
        .filter(|&size| size <= MAX_SIZE);
    size.map(Some).ok_or("has a size that is not a plain number of bytes")
}

/// Reads the status and the cache's verdict.
#[inline]
fn read_outcome(fields: &Fields<'_>, row: &Row, record: &mut Record<'_>) {
    let mut tag = fields.get(Role::Tag);
    if let Some(text) = fields.raw(Role::Status) {
        // A status that is no number, such as `OK`, is not HTTP's and says nothing.
        record.status = whole(token::status, text).or_else(|| {
            let (before, status) = split_once(text, b'/').unwrap_or((b"", text));
            tag = tag.or(Some(before).filter(|before| !before.is_empty()));
            let spelt = Number::integer(status, Grouping::None).and_then(|n| n.try_into().ok());
            spelt.or_else(|| Some(token::status(status).ok()?.1))
        });
    }
    let captured = || captures(fields).find(|text| Tag::is_verdict(text));
    if let Some(tag) = tag.or_else(captured) {
        record.tag = Tag::parse(tag);
        record.is_squid = row.marks.is_empty() && is_squid_tag(tag);
    }
    let is_hit = match row.only_hits {
        [] => fields.get(Role::Hit).and_then(truth),
        words => Some(fields.get(Role::Hit).is_some_and(|text| is_any(text, words))),
    };
    if let Some(is_hit) = is_hit.filter(|_| record.tag.verdict == Verdict::Unknown) {
        record.tag.verdict = if is_hit { Verdict::Hit } else { Verdict::Miss };
    }
}

/// The values in `{a|b} {c}`.
fn captures<'f>(fields: &'f Fields<'_>) -> impl Iterator<Item = &'f [u8]> {
    let text = fields.get(Role::Captures).map(<[u8]>::trim_ascii).filter(|text| !text.is_empty());
    text.into_iter().flat_map(|text| text.split(|byte| b"{|}".contains(byte)))
}

#[inline]
fn elapsed_ms(fields: &Fields<'_>, is_squid: bool) -> Option<u64> {
    let read = |role| {
        let text = fields.get(role)?;
        Number::parse(text.strip_suffix(b"s").unwrap_or(text), Grouping::None)
    };
    let per_ms = if is_squid { 1 } else { 1_000_000 };
    (read(Role::ElapsedMs).map(|elapsed| elapsed.whole))
        .or_else(|| read(Role::ElapsedSeconds)?.times(1000))
        .or_else(|| Some(read(Role::ElapsedMicros)?.whole / 1000))
        .or_else(|| Some(read(Role::ElapsedNanos)?.whole / 1_000_000))
        .or_else(|| Some(read(Role::EventDuration)?.whole / per_ms))
}

#[inline]
fn read_headers<'a>(fields: &Fields<'a>, record: &mut Record<'a>) {
    record.content_type = fields.keep(Role::ContentType);
    record.class = class_of_type(&record.content_type);
    if !fields.has(Role::ReplyHeaders) && !Role::HEADERS.iter().any(|(role, _)| fields.has(*role)) {
        return;
    }
    let mut reply = ReplyHeaders::default();
    if let Some(block) = fields.get(Role::ReplyHeaders) {
        headers::add_block(&mut reply, block);
    }
    for (role, name) in Role::HEADERS {
        if let Some(value) = fields.get(role) {
            reply.add(name.as_bytes(), value);
        }
    }
    record.freshness = reply.freshness(record.time_ms);
}

/// The query as the client sent it. What the server added may hold its verdict.
#[inline]
fn read_query<'f>(fields: &'f Fields<'_>, row: &Row, record: &mut Record<'_>) -> Option<&'f [u8]> {
    let query = fields.get(Role::Query)?.trim_ascii();
    let query = query.strip_prefix(b"?").unwrap_or(query);
    let Some(marks) = &row.query_marks else { return Some(query) };
    let find = |text: &[u8], mark: &str| memchr::memmem::find(text, mark.as_bytes());
    let (own, added) = query.split_at(find(query, marks.start).unwrap_or(query.len()));
    match find(added, marks.hit).and_then(|at| added.get(at + marks.hit.len())) {
        Some(b'1') => record.tag.verdict = Verdict::Hit,
        Some(b'0') => record.tag.verdict = Verdict::Miss,
        _ => {}
    }
    Some(own.strip_suffix(b"&").filter(|_| !added.is_empty()).unwrap_or(own))
}

/// Joins all that names the object into the URL.
#[inline]
fn read_key<'a>(fields: &Fields<'a>, query: Option<&[u8]>, record: &mut Record<'a>) {
    let key = Role::KEYS.into_iter().find(|&role| fields.get(role).is_some());
    let Some(role) = key else { return };
    let line = fields.get(Role::RequestLine).filter(|line| line.contains(&b' '));
    let is_split = role == Role::RequestLine && line.is_some();
    let (method, key) = match fields.keep(role) {
        Cow::Borrowed(line) if is_split => {
            let (method, url) = request_line::split(line);
            (Some(method), url.into())
        }
        key => {
            let split = line.map(request_line::split);
            let url = split.filter(|_| is_split).map_or(key, |(_, url)| url.to_vec().into());
            (split.map(|(method, _)| method), url)
        }
    };
    if let Some(name) = method.filter(|_| record.method.is_none()) {
        record.set_method(name);
    }

    // Some logs leave the first slash off a path.
    let lacks_slash = role == Role::Path && !key.starts_with(b"/") && !key.starts_with(b"http");
    let host = fields.get(Role::Host).or_else(|| captures(fields).find(|text| is_host_name(text)));
    let host = host.filter(|_| key.starts_with(b"/") || lacks_slash);
    let query = query.filter(|query| !query.is_empty() && !is_split && !key.contains(&b'?'));
    let more =
        [(&b"?"[..], query), (b" ", fields.get(Role::SecondId)), (b" ", fields.get(Role::ThirdId))];
    if host.is_none() && more.iter().all(|(_, part)| part.is_none()) {
        record.url = key;
        return;
    }
    let mut url = Vec::with_capacity(key.len() + 64);
    if let Some(host) = host {
        url.extend_from_slice(b"//");
        url.extend_from_slice(host);
        if let Some(port) = fields.get(Role::Port).filter(|port| *port != b"80") {
            url.push(b':');
            url.extend_from_slice(port);
        }
        url.extend(lacks_slash.then_some(b'/'));
    }
    url.extend_from_slice(&key);
    for (mark, part) in more {
        if let Some(part) = part {
            url.extend_from_slice(mark);
            url.extend_from_slice(part);
        }
    }
    record.url = url.into();
}

/// Notes where a 206 lies in its object, or makes that slice an object of its own.
#[inline]
fn read_range(fields: &Fields<'_>, notation: &Notation, record: &mut Record<'_>) {
    if !matches!(record.status, None | Some(206)) || !fields.has_range() {
        return;
    }
    let integer = |role| fields.integer(role, notation.grouping);
    let header = fields.get(Role::Range).unwrap_or_default();
    let header = header.strip_prefix(b"bytes").map_or(header, |rest| rest.get(1..).unwrap_or(rest));
    let (span, whole_size) = split_once(header, b'/').unwrap_or((header, b""));
    let (first, last) = split_once(span, b'-').unwrap_or_default();
    let first = integer(Role::RangeStart).or(whole(number, first));
    let last = integer(Role::RangeEnd).or(whole(number, last));
    let mut whole_size = whole(number, whole_size);

    // A trace without statuses gives the object's size, and the range tells what was sent.
    if record.status.is_none() {
        let (Some(size), Some(first)) = (record.size, first) else { return };
        let end = last.map_or(size, |last| last.saturating_add(1));
        let end = if first < size { end.min(size) } else { end };
        if first == 0 && end == size {
            return;
        }
        record.size = Some(end.saturating_sub(first).min(MAX_SIZE));
        (record.status, whole_size) = (Some(206), Some(size));
    }
    if !notation.slices {
        record.freshness.part.first_byte = first.unwrap_or(0);
        record.freshness.part.whole_size = whole_size.unwrap_or(0);
    } else if !record.url.is_empty() {
        let url = record.url.to_mut();
        url.extend_from_slice(b"#bytes=");
        url.extend_from_slice(span);
        if span.is_empty() {
            url.extend(format!("{}-{}", first.unwrap_or(0), last.unwrap_or(0)).bytes());
        }
        record.status = Some(200);
    }
}
