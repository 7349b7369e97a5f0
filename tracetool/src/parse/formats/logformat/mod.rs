//! Lines that a format string describes: a site's own, or the pattern of a known format.

mod apache;
mod matcher;
mod nginx;
mod squid;
mod squid_codes;
mod times;

use std::borrow::Cow;

use times::Times;

use super::json::scan::unescape;
use crate::parse::fields::assemble;
use crate::parse::fields::catalog::Row;
use crate::parse::fields::roles::{Claim, Role};
use crate::parse::fields::{Fields, Notation};
use crate::parse::guess::{Reading, Wishes};
use crate::parse::scan::time::{Clock, Unit};
use crate::parse::scan::token::is_blank;
use crate::parse::{Flaw, MISFIT, Record};

/// The matcher recurses for each item.
const MAX_ITEMS: usize = 1000;

/// Whose notation a format string is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Squid,
    Nginx,
    /// nginx's, with `escape=json`.
    NginxJson,
    /// Apache's, and that of varnishncsa.
    Apache,
}

impl Dialect {
    /// The dialect that a string looks like.
    pub fn of(format: &str) -> Self {
        let is_variable =
            |after: &str| after.starts_with(|c: char| c.is_ascii_alphabetic() || c == '{');
        if format.split('$').skip(1).any(is_variable) {
            if format.trim_start().starts_with("{\"") { Self::NginxJson } else { Self::Nginx }
        } else if apache::is_likely(format) {
            Self::Apache
        } else {
            Self::Squid
        }
    }
}

/// A compiled format string.
#[derive(Debug)]
pub(crate) struct Template {
    items: Vec<Item>,
    notation: Notation,
    is_squid: bool,
    pub(crate) reading: Reading,
}

#[derive(Debug)]
enum Item {
    Literal(Vec<u8>),
    /// Any run of spaces and tabs.
    Blanks,
    Field(Field),
}

#[derive(Debug)]
struct Field {
    /// Its code or variable.
    name: String,
    meaning: Meaning,
    shape: Shape,
    encoding: Encoding,
    /// Whether it has a least width, and so may have spaces on either side.
    is_padded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Meaning {
    Unused,
    Value(Claim),
    Seconds,
    /// The fraction of the second, with this many digits.
    Fraction(u32),
    StartTime,
    Date,
}

/// What a field's text can look like, which is how its end is found.
#[derive(Clone, Debug)]
enum Shape {
    Integer,
    Decimal,
    /// Capitals, digits and underscores.
    Tag,
    /// Anything without blanks.
    Word,
    Text,
    /// Text that may be empty.
    Rest,
    /// A request line without quotes, which ends in its protocol.
    Request,
    /// A time in the clock's pattern, or else as in a common log.
    Date(Clock),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encoding {
    Raw,
    Backslashes,
    Percents,
    Json,
    /// `$uri$is_args$args`, which ends in a dash if there is no query.
    DashForNoQuery,
}

/// Adds a character that stands for itself. A blank stands for any run of them, unless `is_exact`.
fn push_literal(items: &mut Vec<Item>, c: char, is_exact: bool) {
    let bytes = c.to_string().into_bytes();
    let is_gap = is_blank(bytes[0]) && !is_exact;
    match items.last_mut() {
        // A gap takes tabs too, and would leave none for an exact one after it.
        Some(Item::Blanks) if is_blank(bytes[0]) => {}
        _ if is_gap => items.push(Item::Blanks),
        Some(Item::Literal(text)) => text.extend(bytes),
        _ => items.push(Item::Literal(bytes)),
    }
}

impl Template {
    /// Compiles a site's format string, or says what is wrong with it.
    pub fn compile(format: &str, dialect: Dialect, wishes: &Wishes) -> Result<Self, String> {
        let (row, zone) = (&Row::PLAIN, &wishes.clock.zone);
        let (items, [url, size]) = match dialect {
            Dialect::Squid => (squid::compile(format, zone)?, ["%ru", "%<st"]),
            Dialect::Apache => (apache::compile(format, zone)?, ["%r", "%b"]),
            Dialect::Nginx | Dialect::NginxJson => {
                let items = nginx::compile(format, row, dialect == Dialect::NginxJson, zone);
                (items, ["$request", "$body_bytes_sent"])
            }
        };
        let mut template = Self::new(items, row, wishes)?;
        template.is_squid = dialect == Dialect::Squid;
        match (
            Role::KEYS.iter().any(|&role| template.reading.has(role)),
            template.notation.has_size,
        ) {
            (true, true) => Ok(template),
            (true, false) => Err(format!("it logs no size ({size})")),
            (false, true) => Err(format!("it logs no URL ({url})")),
            (false, false) => Err(format!("it logs neither a URL ({url}) nor a size ({size})")),
        }
    }

    /// Compiles one of a row's patterns.
    pub(crate) fn of_pattern(
        pattern: &str,
        row: &'static Row,
        wishes: &Wishes,
    ) -> Result<Self, String> {
        Self::new(nginx::compile(pattern, row, false, &wishes.clock.zone), row, wishes)
    }

    fn new(items: Vec<Item>, row: &'static Row, wishes: &Wishes) -> Result<Self, String> {
        if items.len() > MAX_ITEMS {
            return Err(format!("it has over {MAX_ITEMS} parts"));
        }
        let mut notation = wishes.notation(row);
        // The format says how its times are written, whatever the flags say of tables.
        (notation.clock.pattern, notation.clock.unit) = (None, row.time_unit);
        let fields = items.iter().filter_map(|item| match item {
            Item::Field(field) => Some((field.claim()?, field)),
            _ => None,
        });
        let mut fields: Vec<_> = fields.collect();
        fields.sort_by_key(|(claim, _)| (claim.role as usize, claim.rank));
        let mut reading = Reading::new(row, "none");
        fields.iter().for_each(|(claim, field)| reading.add_field(claim.role, &field.name));
        if let Some((_, time)) = fields.iter().find(|(claim, _)| claim.role == Role::Time) {
            let is_count = matches!(time.shape, Shape::Integer | Shape::Decimal);
            let unit =
                row.time_unit.map(Unit::describe).or(is_count.then_some("counts since 1970"));
            reading.time_unit = unit.unwrap_or("dates").into();
        }
        notation.has_time =
            fields.iter().any(|(c, f)| c.role == Role::Time && f.meaning == Meaning::Value(*c));
        notation.has_size = reading.has(Role::Size);
        reading.conclude(&notation);
        Ok(Self { items, notation, is_squid: false, reading })
    }

    pub(crate) fn row(&self) -> &'static Row {
        self.notation.row
    }

    #[inline]
    pub(crate) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let (mut fields, mut times) = (Fields::new(), Times::default());
        let mut take = |field: &Field, text| match field.meaning {
            Meaning::Unused => {}
            Meaning::Value(claim) => fields.offer(claim, field.decode(claim.role, text)),
            _ => times.note(field, text),
        };
        if !matcher::split(&self.items, line, &mut take) {
            return Err(MISFIT);
        }
        let time_ms = match self.notation.has_time {
            true => fields.time_ms(&self.notation)?,
            false => times.end_ms(&fields)?,
        };
        let mut record = assemble::record_at(time_ms, &fields, &self.notation);
        if let Ok(record) = &mut record {
            record.is_squid = self.is_squid;
        }
        record
    }
}

impl Field {
    fn claim(&self) -> Option<Claim> {
        match self.meaning {
            Meaning::Value(claim) => Some(claim),
            Meaning::Unused | Meaning::Fraction(_) => None,
            Meaning::Seconds => Some(Claim { role: Role::Time, rank: 200 }),
            Meaning::StartTime | Meaning::Date => Some(Claim { role: Role::Time, rank: 201 }),
        }
    }

    /// Undoes the field's encoding, so that a URL is the same bytes in every layout.
    #[inline]
    fn decode<'a>(&self, role: Role, text: &'a [u8]) -> Cow<'a, [u8]> {
        match self.encoding {
            Encoding::Json if text.contains(&b'\\') => unescape(text).into(),
            Encoding::DashForNoQuery if !text.contains(&b'?') => {
                text.strip_suffix(b"-").unwrap_or(text).into()
            }
            Encoding::Percents => percent_encoding::percent_decode(text).into(),
            Encoding::Backslashes if role != Role::ReplyHeaders && text.contains(&b'\\') => {
                let mut is_escaped = false;
                let kept = text.iter().enumerate().filter(|&(at, &byte)| {
                    let escapes_next = matches!(text.get(at + 1), Some(b'"' | b'\\'));
                    is_escaped = !is_escaped && byte == b'\\' && escapes_next;
                    !is_escaped
                });
                kept.map(|(_, &byte)| byte).collect()
            }
            _ => text.into(),
        }
    }
}
