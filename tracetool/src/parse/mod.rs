//! From lines to records: a parser for each format, and the choice among them.
//!
//! Parsers take bytes, since logs are not text in any one encoding, and none of them panics.

mod bu;
mod clf;
mod csv;
mod detect;
mod fields;
mod headers;
mod json;
mod lines;
mod logformat;
pub(crate) mod oracle;
mod record;
mod squid;
pub(crate) mod store_log;
mod tag;
mod time;
mod token;
mod tr;
mod wrapper;

use std::sync::Arc;

pub(crate) use detect::{Detector, SiteLayout};
pub(crate) use fields::FieldChoice;
pub(crate) use lines::Line;
pub(crate) use logformat::Template;
pub(crate) use record::{Method, Record};
pub(crate) use tag::Exclusion;
pub(crate) use time::Clock;

/// The format of a log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Tell each file's format by its content
    #[default]
    Auto,
    /// Squid's native access.log
    Squid,
    /// Common or combined log of Squid, Apache or nginx
    #[cfg_attr(feature = "cli", value(alias = "common", alias = "combined"))]
    Clf,
    /// Boston University client trace
    Bu,
    /// Lines of `time id size`
    Tr,
    /// Table with a header line, or with --columns
    Csv,
    /// One JSON object a line
    Json,
    /// The 24-byte binary records of libCacheSim
    #[cfg_attr(feature = "cli", value(alias = "oracleGeneral"))]
    OracleGeneral,
}

/// Why a line is malformed, as the end of a sentence about it.
pub(crate) type Flaw = &'static str;

/// The flaw of a line when nothing more exact is known.
const MISFIT: Flaw = "does not fit the format";

/// A parser for the lines of one file.
#[derive(Clone, Debug)]
pub(crate) enum Parser {
    Squid,
    Clf(Clock),
    Bu,
    Tr,
    Csv(Arc<csv::Table>),
    Json(Arc<json::Names>),
    Logformat(Arc<Template>),
    OracleGeneral,
}

impl Parser {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Squid => "squid",
            Self::Clf(_) => "clf",
            Self::Bu => "bu",
            Self::Tr => "tr",
            Self::Csv(_) => "csv",
            Self::Json(_) => "json",
            Self::Logformat(_) => "logformat",
            Self::OracleGeneral => "oracle-general",
        }
    }

    /// Parses exactly one record, with nothing wrapped around it.
    #[inline]
    fn record<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        match self {
            Self::Squid => squid::parse(line).ok_or(MISFIT),
            Self::Clf(clock) => clf::parse(line, clock).ok_or(MISFIT),
            Self::Bu => bu::parse(line).ok_or(MISFIT),
            Self::Tr => tr::parse(line).ok_or(MISFIT),
            Self::Csv(table) => table.parse(line),
            Self::Json(names) => names.parse(line),
            Self::Logformat(template) => template.parse(line),
            Self::OracleGeneral => oracle::parse(line).ok_or(MISFIT),
        }
    }
}
