//! From lines to records. Each stage uses only those above it:
//!
//! | stage | its job |
//! |---|---|
//! | `scan` | words, numbers and times |
//! | `record` | what one line says, in terms common to all formats |
//! | `fields` | the table of formats, the roles of their fields, and a record from those |
//! | `guess` | which field of a table plays which role |
//! | `formats` | a reader for each kind of format |
//! | `lines` | finds the records in a file, among wrappers and damage |
//! | `detect` | chooses a file's reader |
//!
//! Parsers take bytes, since logs are not text in any one encoding, and none of them panics.

mod detect;
mod fields;
mod formats;
mod guess;
mod lines;
mod record;
mod scan;

pub(crate) use detect::trial::{Trial, runs_backwards};
pub(crate) use detect::{Detector, SiteLayout};
pub use fields::catalog::Format;
pub(crate) use fields::exported;
pub(crate) use fields::roles::FieldChoice;
pub(crate) use formats::logformat::{Dialect, Template};
pub(crate) use formats::{oracle, store_log};
pub use guess::Reading;
pub(crate) use guess::Wishes;
pub(crate) use lines::parser::Parser;
pub(crate) use lines::{Line, envelope};
pub(crate) use record::Record;
pub(crate) use record::tag::{Exclusion, Vocabulary};
pub(crate) use scan::number::Grouping;
pub(crate) use scan::time::{Clock, Unit};

/// Why a line is malformed, as the end of a sentence about it.
pub(crate) type Flaw = &'static str;

/// The flaw of a line when nothing more exact is known.
const MISFIT: Flaw = "does not fit the format";
