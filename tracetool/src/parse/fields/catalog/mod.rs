//! The formats, as data. `rows.rs` has a row for each, and the readers do the rest.

mod rows;

pub use rows::Format;
pub(in crate::parse) use rows::ROWS;

use super::roles::{Names, claims, simplify};
use crate::parse::scan::time::Unit;

/// How a format's lines are taken apart, where no pattern does it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reader {
    /// Its patterns, or whichever reader of named fields finds its marks.
    Described,
    Squid,
    Clf,
    Bu,
    Tr,
    Table,
    Json,
    W3c,
    OracleGeneral,
}

/// All that is known of one format.
#[derive(Debug)]
pub(crate) struct Row {
    pub name: &'static str,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub aliases: &'static [&'static str],
    /// A line or two as the format has them, which the tests read.
    pub sample: &'static str,
    pub reader: Reader,
    /// Its lines, in the notation of nginx's `log_format`. The first that fits a file is used.
    pub patterns: &'static [&'static str],
    /// Sets of field names, parted by spaces, each of which shows a table or JSON to be of it.
    pub marks: &'static [&'static str],
    /// Whether a file that starts so may be taken for it unasked, if its lines fit.
    pub is_likely: fn(&[u8]) -> bool,
    /// The roles of its fields, which come before the usual ones and are not doubted.
    pub names: Names,
    pub time_unit: Option<Unit>,
    /// The bytes in one of its units of size.
    pub size_unit: u64,
    /// In a log without statuses, a reply below this size has only headers, as a 304 has.
    pub header_size: u64,
    /// Its words for a GET.
    pub gets: &'static [&'static str],
    /// The starts of its words for a reply that was not sent whole.
    pub aborts: &'static [&'static str],
    /// Its words for a line about the server's own fetch.
    pub fetches: &'static [&'static str],
    /// If it marks only its hits, so that every other line is a miss: its words for a hit.
    pub only_hits: &'static [&'static str],
    /// What its server adds to the end of a logged query.
    pub query_marks: Option<QueryMarks>,
    /// Whether its server caches each range as an object.
    pub slices: bool,
    /// What a reader of the results should know of how it is read.
    pub note: Option<&'static str>,
}

/// Parameters that a server logs as if the client had sent them.
#[derive(Debug)]
pub(crate) struct QueryMarks {
    /// How the first of them starts.
    pub start: &'static str,
    /// The one that has 1 for a hit and 0 for a miss, up to its value.
    pub hit: &'static str,
}

impl Row {
    /// A format of which nothing special is known.
    pub const PLAIN: Self = Self {
        name: "logformat",
        aliases: &[],
        sample: "",
        reader: Reader::Described,
        patterns: &[],
        marks: &[],
        is_likely: |_| true,
        names: &[],
        time_unit: None,
        size_unit: 1,
        header_size: 0,
        gets: &["GET", "GETS", "READ", "R"],
        // Apache's `%X`.
        aborts: &["X"],
        fetches: &[],
        only_hits: &[],
        query_marks: None,
        slices: false,
        note: None,
    };

    /// Whether fields of these simplified names are this format's.
    fn is_marked(&self, names: &[Vec<u8>]) -> bool {
        self.marks.iter().any(|set| set.split(' ').all(|mark| names.contains(&simplify(mark))))
    }

    /// The row of a file whose fields have these names: the one `asked` for, or one that they
    /// mark, or `general`. `None` if they are not of the format that was asked for.
    pub fn of_fields(names: &[Vec<u8>], general: Format, asked: Format) -> Option<&'static Self> {
        let marked = ROWS.iter().find(|row| row.is_marked(names));
        if asked == Format::Auto || asked == general {
            return Some(marked.unwrap_or(general.row()));
        }
        let row = asked.row();
        let is_named = |(name, _)| names.contains(&simplify(name));
        (row.is_marked(names) || marked.is_none() && claims(row.names).any(is_named)).then_some(row)
    }

    /// Whether its fields have names, by which `--columns` can choose among them.
    fn has_named_fields(&self) -> bool {
        matches!(self.reader, Reader::Table | Reader::Json | Reader::W3c) || !self.marks.is_empty()
    }
}

impl Format {
    /// Every format but `Auto`, in the order of `tracetool formats`.
    pub fn all() -> impl Iterator<Item = Self> {
        let (general, special): (Vec<_>, Vec<_>) =
            Self::ALL[1..].iter().partition(|format| format.row().reader != Reader::Described);
        general.into_iter().chain(special)
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The start of a small log in this format. It is empty for a binary one.
    pub fn sample(self) -> &'static str {
        self.row().sample
    }

    pub(crate) fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    /// Whether `--columns` can apply.
    pub(crate) fn takes_columns(self) -> bool {
        self == Self::Auto || self.row().has_named_fields()
    }
}

#[cfg(feature = "cli")]
impl clap::ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        Self::ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        let value = clap::builder::PossibleValue::new(self.name());
        Some(value.aliases(self.row().aliases.iter().copied()).help(self.about()))
    }
}
