//! From lines to records: a table of formats, a few readers, and the choice among them.
//!
//! Parsers take bytes, since logs are not text in any one encoding, and none of them panics.

mod assemble;
mod blanks;
mod bu;
mod catalog;
mod cells;
mod clf;
mod date;
mod detect;
pub(crate) mod envelope;
pub(crate) mod exported;
mod fields;
mod guess;
mod headers;
mod json;
mod lines;
mod logformat;
mod number;
pub(crate) mod oracle;
mod record;
mod request_line;
mod roles;
mod signs;
mod squid;
pub(crate) mod store_log;
mod table;
mod tag;
mod time;
mod token;
mod tr;
mod trial;
mod unusable;
mod values;
mod w3c;
mod wrapper;

use std::sync::Arc;

pub use catalog::Format;
pub(crate) use detect::{Detector, SiteLayout};
pub use guess::Reading;
pub(crate) use guess::Wishes;
pub(crate) use lines::Line;
pub(crate) use logformat::{Dialect, Template};
pub(crate) use number::Grouping;
pub(crate) use record::{Method, Record};
pub(crate) use roles::FieldChoice;
pub(crate) use tag::{Exclusion, Vocabulary};
pub(crate) use time::{Clock, Unit};
pub(crate) use trial::{Trial, runs_backwards};

/// Why a line is malformed, as the end of a sentence about it.
pub(crate) type Flaw = &'static str;

/// The flaw of a line when nothing more exact is known.
const MISFIT: Flaw = "does not fit the format";

/// A parser for the lines of one file.
#[derive(Clone, Debug)]
pub(crate) enum Parser {
    Squid,
    TrafficServer,
    Clf(Arc<clf::Clf>),
    Bu,
    Tr(Clock),
    Table(Arc<table::Table>),
    W3c(Arc<w3c::W3c>),
    Json(Arc<json::Json>),
    Template(Arc<Template>),
    OracleGeneral,
}

impl Parser {
    /// The parser for what follows a chunk, which may have changed the layout.
    pub fn after(&self, chunk: &[u8]) -> Self {
        match self {
            Self::W3c(layout) => {
                layout.after_chunk(chunk).map_or(self.clone(), |next| Self::W3c(next.into()))
            }
            _ => self.clone(),
        }
    }

    /// Whether it knows its fields by their names.
    pub fn has_names(&self) -> bool {
        matches!(self, Self::Table(_) | Self::W3c(_) | Self::Json(_))
    }

    /// Binary records and exports are in the order of a replay, whatever their times.
    fn may_run_backwards(&self, reading: &Reading) -> bool {
        !matches!(self, Self::OracleGeneral) && reading.format != Format::Exported.name()
    }

    /// Parses exactly one record, with nothing wrapped around it.
    #[inline]
    fn record<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        match self {
            Self::Squid => squid::parse(line, true),
            Self::TrafficServer => squid::parse(line, false),
            Self::Clf(layout) => layout.parse(line),
            Self::Bu => bu::parse(line).ok_or(MISFIT),
            Self::Tr(clock) => tr::parse(line, clock).ok_or(MISFIT),
            Self::Table(table) => table.parse(line),
            Self::W3c(layout) => layout.parse(line),
            Self::Json(json) => json.parse(line),
            Self::Template(template) => template.parse(line),
            Self::OracleGeneral => oracle::parse(line).ok_or(MISFIT),
        }
    }
}
