//! Compiles nginx's `log_format`, in which the patterns of known formats are written too.

use jiff::tz::TimeZone;

use super::{Encoding, Field, Item, Meaning, Shape, push_literal};
use crate::parse::fields::catalog::Row;
use crate::parse::fields::roles::{Claim, NAMES, Role, claim_of, simplify};
use crate::parse::scan::time::Clock;

/// Variables whose names suggest the reply, but that are of the request or the connection.
const MISLEADING: [&str; 3] = ["content_length", "content_type", "remote_addr"];
/// How the names of variables start whose values can hold spaces.
const SPACIOUS: [&str; 9] = [
    "http_",
    "sent_",
    "upstream_",
    "cookie_",
    "remote_user",
    "proxy_",
    "ssl_",
    "geoip",
    "request_body",
];

/// Whether a variable of a module or a `map` is named as a cache's verdict.
fn is_cache_status(name: &str) -> bool {
    let has = |words: &[&str]| name.split('_').any(|word| words.contains(&word));
    (name.ends_with("cache") || name.contains("cache") && has(&["status", "state", "result"]))
        && !has(&["no", "nocache", "skip", "bypass", "store", "use", "cookie", "arg"])
        && !name.starts_with("http_")
}

pub(super) fn compile(format: &str, row: &Row, is_json: bool, zone: &TimeZone) -> Vec<Item> {
    let format = format
        .trim()
        .replace("\\t", "\t")
        .replace("\\\"", "\"")
        .replace("$uri$is_args$args", "$uri_with_args")
        .replace("$is_args$args", "$query_suffix");
    let mut builder =
        Builder::new(if is_json { Encoding::Json } else { Encoding::Backslashes }, zone);
    let mut rest = &format[..];
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let (name, after) = match rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
            _ if c != '$' => ("", rest),
            Some(braced) => braced,
            None => rest.split_at(rest.len() - rest.trim_start_matches(is_name).len()),
        };
        if name.is_empty() {
            builder.literal(c);
        } else {
            let label = if row.patterns.is_empty() { format!("${name}") } else { name.into() };
            builder.variable(name, label, row);
            rest = after;
        }
    }
    builder.items
}

/// Collects items, and gives each variable the shape that its role and its place allow.
pub(super) struct Builder<'a> {
    pub items: Vec<Item>,
    pub zone: &'a TimeZone,
    /// The `"` or `[` that is open.
    enclosure: Option<char>,
    /// How text between quotes is written.
    quoted: Encoding,
}

impl<'a> Builder<'a> {
    pub fn new(quoted: Encoding, zone: &'a TimeZone) -> Self {
        Self { items: Vec::new(), zone, enclosure: None, quoted }
    }

    pub fn literal(&mut self, c: char) {
        self.enclosure = match (self.enclosure, c) {
            (None, '"' | '[') => Some(c),
            (Some('"'), '"') | (Some('['), ']') => None,
            (unchanged, _) => unchanged,
        };
        // Tabs are chosen because values hold spaces, or are empty.
        push_literal(&mut self.items, c, c == '\t');
    }

    /// Adds the variable `name`, which messages call `label`.
    pub fn variable(&mut self, name: &str, label: String, row: &Row) {
        let simple = simplify(name);
        let usual = || claim_of(NAMES, &simple).filter(|_| !MISLEADING.contains(&name));
        let claim = match name {
            "uri_with_args" => Some(Claim { role: Role::Url, rank: 100 }),
            "query_suffix" => Some(Claim { role: Role::Query, rank: 0 }),
            _ => claim_of(row.names, &simple)
                .or_else(usual)
                .or_else(|| is_cache_status(name).then_some(Claim { role: Role::Tag, rank: 100 }))
                .filter(|claim| claim.role != Role::Client),
        };
        let is_enclosed = self.enclosure.is_some();
        let shape = match (name, claim.map(|claim| claim.role)) {
            ("_n" | "id_number", _)
            | (_, Some(Role::Size | Role::Status | Role::ContentLength)) => Shape::Integer,
            ("_d" | "msec", _)
            | (_, Some(Role::ElapsedMs | Role::ElapsedSeconds | Role::ElapsedMicros)) => {
                Shape::Decimal
            }
            (_, Some(Role::Time)) if row.time_unit.is_some() => Shape::Decimal,
            ("_w", _) => Shape::Word,
            ("_r" | "query_suffix", _) | (_, Some(Role::Captures)) => Shape::Rest,
            _ if is_enclosed => Shape::Text,
            ("time_local", _) => Shape::Date(Clock::new(self.zone.clone())),
            (_, Some(Role::RequestLine)) => Shape::Request,
            ("http_host" | "upstream_cache_status", _) => Shape::Word,
            ("_t" | "uri" | "uri_with_args" | "cache_status", _) => Shape::Text,
            _ if SPACIOUS.iter().any(|start| name.starts_with(start)) => Shape::Text,
            _ => Shape::Word,
        };
        self.field(label, claim.map_or(Meaning::Unused, Meaning::Value), shape);
    }

    pub fn field(&mut self, name: String, meaning: Meaning, shape: Shape) {
        let is_escaped = self.enclosure == Some('"') || self.quoted == Encoding::Json;
        let encoding = match is_escaped {
            _ if name == "$uri_with_args" && self.quoted != Encoding::Json => {
                Encoding::DashForNoQuery
            }
            true => self.quoted,
            false => Encoding::Raw,
        };
        // Where the field is empty, the blanks on both its sides are one run.
        if matches!(shape, Shape::Rest) && meaning != Meaning::Unused {
            self.items.pop_if(|last| matches!(last, Item::Blanks));
        }
        self.items.push(Item::Field(Field { name, meaning, shape, encoding, is_padded: false }));
    }
}
