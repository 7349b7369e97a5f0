//! The reader that was chosen for a file.

use std::sync::Arc;

use crate::parse::formats::{bu, clf, json, oracle, squid, table, tr, w3c};
use crate::parse::{Clock, Flaw, Format, MISFIT, Reading, Record, Template};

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
    pub fn may_run_backwards(&self, reading: &Reading) -> bool {
        !matches!(self, Self::OracleGeneral) && reading.format != Format::Exported.name()
    }

    /// Parses exactly one record, with nothing wrapped around it.
    #[inline]
    pub fn record<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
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
