//! Builds a record from separate fields, as CSV, JSON and a site's own logformat have them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::str::FromStr;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::combinator::opt;
use nom::sequence::terminated;

use super::headers::{self, ReplyHeaders};
use super::record::{Method, Record, class_of_type};
use super::tag::{Tag, is_squid_tag};
use super::time::Clock;
use super::token::{self, clamp_ms, decimal, whole};
use super::{Flaw, clf};

/// What a field means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Time,
    Url,
    RequestLine,
    Path,
    Query,
    Id,
    Host,
    Size,
    Method,
    Status,
    Tag,
    ElapsedMs,
    ElapsedSeconds,
    /// Nanoseconds by the Elastic Common Schema, but milliseconds where Squid fills it in.
    EventDuration,
    ContentType,
    LastModified,
    Expires,
    CacheControl,
    Date,
    Age,
    /// All reply headers, in the notation of `log_mime_hdrs`.
    ReplyHeaders,
}

impl Role {
    const COUNT: usize = Self::ReplyHeaders as usize + 1;

    /// The roles that can name the object, best first.
    pub const KEYS: [Self; 4] = [Self::Url, Self::RequestLine, Self::Path, Self::Id];

    /// The roles that are one reply header, with its name.
    pub const HEADERS: [(Self, &str); 5] = [
        (Self::LastModified, "Last-Modified"),
        (Self::Expires, "Expires"),
        (Self::CacheControl, "Cache-Control"),
        (Self::Date, "Date"),
        (Self::Age, "Age"),
    ];
}

/// The names that each role goes by, best first. The first is also its name in `--columns`.
const NAMES: [(Role, &str); 18] = [
    (
        Role::Time,
        "time msec timestamp ts time_iso8601 time_local datetime date_time time_ms timestamp_ms \
         unix_time epoch clock_time date",
    ),
    (Role::Url, "url url.original url.full request_uri request_url"),
    (Role::RequestLine, "request request_line"),
    (Role::Path, "path uri url.path request.uri"),
    (Role::Query, "query args query_string url.query"),
    (Role::Id, "object obj_id object_id key id obj lbn"),
    (Role::Host, "host http_host vhost server_name url.domain request.host"),
    (
        Role::Size,
        "size obj_size object_size size_bytes body_bytes_sent bytes_sent bytes http.response.bytes \
         http.response.body.bytes response_size response_bytes content_length length",
    ),
    (Role::Method, "method request_method http.request.method http_method"),
    (
        Role::Status,
        "status status_code http_status http.response.status_code http.response.body.status_code \
         response_status response_code",
    ),
    (
        Role::Tag,
        "cache_status upstream_cache_status labels.request_status squid.request_status \
         request_status result_code cache_result verdict result tag",
    ),
    (Role::ElapsedMs, "elapsed elapsed_ms duration_ms response_time_ms"),
    (Role::ElapsedSeconds, "request_time elapsed_seconds"),
    (Role::EventDuration, "event.duration"),
    (
        Role::ContentType,
        "content_type sent_http_content_type mime_type http.response.mime_type type",
    ),
    (Role::LastModified, "last_modified sent_http_last_modified upstream_http_last_modified"),
    (Role::Expires, "expires sent_http_expires upstream_http_expires"),
    (Role::CacheControl, "cache_control sent_http_cache_control upstream_http_cache_control"),
];

/// Reduces a name to its lower-case letters and digits, so that `Object ID` is `object_id`.
pub(super) fn simplify(name: &[u8]) -> impl Iterator<Item = u8> {
    name.iter().filter(|b| b.is_ascii_alphanumeric() || !b.is_ascii()).map(u8::to_ascii_lowercase)
}

/// A user's word on which column or JSON field has a role: `size=bytes_out` or `size=3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FieldChoice {
    pub(super) role: Role,
    pub(super) name: String,
}

impl FromStr for FieldChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let roles = NAMES.map(|(role, names)| (role, names.split(' ').next().unwrap_or_default()));
        let (key, name) = text.split_once('=').ok_or("write ROLE=COLUMN, such as size=3")?;
        let role = match key.trim() {
            "id" => Role::Url,
            key => roles.iter().find(|(_, name)| *name == key).map(|(role, _)| *role).ok_or_else(
                || format!("the roles are id, {}", roles.map(|(_, name)| name).join(", ")),
            )?,
        };
        Ok(Self { role, name: name.trim().into() })
    }
}

/// A field's role, and its rank among the fields that could have that role. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Claim {
    pub role: Role,
    pub rank: u8,
}

/// The claim of each simplified name. A role that the user has placed has no other names.
pub(super) fn claims_by_name(choices: &[FieldChoice]) -> HashMap<Vec<u8>, Claim> {
    let is_placed = |role| {
        let rivals = |other| Role::KEYS.contains(&role) && Role::KEYS.contains(&other);
        choices.iter().any(|choice| choice.role == role || rivals(choice.role))
    };
    let usual =
        NAMES.into_iter().filter(|(role, _)| !is_placed(*role)).flat_map(|(role, names)| {
            names.split(' ').zip(0..).map(move |(name, rank)| (name, Claim { role, rank }))
        });
    let chosen = choices.iter().map(|choice| (&*choice.name, Claim { role: choice.role, rank: 0 }));
    usual.chain(chosen).map(|(name, claim)| (simplify(name.as_bytes()).collect(), claim)).collect()
}

/// The fields of one line, by role.
#[derive(Default)]
pub(super) struct Fields<'a> {
    values: [Option<Cow<'a, [u8]>>; Role::COUNT],
    ranks: [u8; Role::COUNT],
}

impl<'a> Fields<'a> {
    /// Takes a value, unless one with a better claim is there.
    pub fn offer(&mut self, claim: Claim, value: Cow<'a, [u8]>) {
        let at = claim.role as usize;
        if self.values[at].is_none() || claim.rank < self.ranks[at] {
            (self.values[at], self.ranks[at]) = (Some(value), claim.rank);
        }
    }

    /// Whether the line has the field, even if only as `-`.
    fn has(&self, role: Role) -> bool {
        self.values[role as usize].is_some()
    }

    pub fn get(&self, role: Role) -> Option<&[u8]> {
        self.values[role as usize].as_deref().filter(|value| !matches!(*value, b"" | b"-"))
    }

    /// The time in the `Time` field, or 0 if the log has none.
    pub fn time_ms(&self, clock: &Clock) -> Result<i64, Flaw> {
        let Some(text) = &self.values[Role::Time as usize] else { return Ok(0) };
        clock.parse(text).ok_or("has a time that cannot be read (see --time-format)")
    }

    pub fn into_record(mut self, time_ms: i64) -> Result<Record<'a>, Flaw> {
        if !self.has(Role::Size) || !Role::KEYS.into_iter().any(|role| self.has(role)) {
            return Err("lacks a URL or a size");
        }
        // Data frames write whole numbers as `12.0`. `12.000` might be twelve thousand.
        let size = terminated(token::size, opt(alt((tag(".00"), tag(".0")))));
        let size = whole(size, self.get(Role::Size).unwrap_or(b"-"));
        let is_squid = self.get(Role::Tag).is_some_and(is_squid_tag);
        let mut record = Record {
            time_ms,
            size: size.ok_or("has a size that is not a plain number of bytes")?,
            method: self.values[Role::Method as usize].as_deref().map(Method::from_name),
            status: self.status(),
            elapsed_ms: self.elapsed_ms(is_squid).map(clamp_ms),
            tag: self.get(Role::Tag).map(Tag::parse).unwrap_or_default(),
            class: self.get(Role::ContentType).and_then(class_of_type),
            freshness: self.reply_headers().freshness(time_ms),
            is_squid,
            ..Record::default()
        };
        if let Some(request) = self.get(Role::RequestLine).filter(|line| line.contains(&b' ')) {
            record.method = record.method.or(Some(clf::split_request(request).0));
        }
        record.content_type = self.values[Role::ContentType as usize].take().unwrap_or_default();
        record.url = self.take_url();
        if let Some(host) = self.get(Role::Host) {
            record.set_virtual_host(host);
        }
        Ok(record)
    }

    /// A status that is no number, such as `OK`, is not HTTP's and says nothing.
    fn status(&self) -> Option<u16> {
        let text = self.values[Role::Status as usize].as_deref()?;
        token::status.parse(text).ok().map(|(_, status)| status)
    }

    fn elapsed_ms(&self, is_squid: bool) -> Option<u64> {
        let read = |role| whole(decimal, self.get(role)?);
        let per_ms = if is_squid { 1 } else { 1_000_000 };
        (read(Role::ElapsedMs).map(|elapsed| elapsed.whole))
            .or_else(|| Some(read(Role::ElapsedSeconds)?.times_1000()))
            .or_else(|| Some(read(Role::EventDuration)?.whole / per_ms))
    }

    fn reply_headers(&self) -> ReplyHeaders {
        let mut reply = ReplyHeaders::default();
        if let Some(block) = self.get(Role::ReplyHeaders) {
            headers::add_block(&mut reply, block);
        }
        for (role, name) in Role::HEADERS {
            if let Some(value) = self.get(role) {
                reply.add(name.as_bytes(), value);
            }
        }
        reply
    }

    fn take_url(&mut self) -> Cow<'a, [u8]> {
        let Some(role) = Role::KEYS.into_iter().find(|&role| self.get(role).is_some()) else {
            return Cow::default();
        };
        let value = self.values[role as usize].take().unwrap_or_default();
        match (role, self.get(Role::Query)) {
            (Role::RequestLine, _) if value.contains(&b' ') => {
                clf::split_request(&value).1.to_vec().into()
            }
            (Role::Path, Some(query)) if !value.contains(&b'?') => {
                [&value, &b"?"[..], query].concat().into()
            }
            _ => value,
        }
    }
}
