//! What the user has said of a log's fields, and what is said back.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::parse::fields::Notation;
use crate::parse::fields::catalog::Row;
use crate::parse::fields::roles::{FieldChoice, Role};
use crate::parse::scan::number::Grouping;
use crate::parse::scan::time::Clock;
use crate::text::excerpt;

/// What the flags say of fields and values.
#[derive(Clone, Debug)]
pub(crate) struct Wishes {
    pub choices: Vec<FieldChoice>,
    pub clock: Clock,
    pub grouping: Grouping,
    /// Whether each range is an object. `None` leaves it to the format.
    pub slices: Option<bool>,
}

impl Wishes {
    /// The notation of a file in a format, before its values have been looked at.
    pub(in crate::parse) fn notation(&self, row: &'static Row) -> Notation {
        Notation {
            row,
            clock: Clock { unit: self.clock.unit.or(row.time_unit), ..self.clock.clone() },
            grouping: self.grouping,
            slices: self.slices.unwrap_or(row.slices),
            day: None,
            has_time: true,
            has_size: true,
        }
    }
}

/// How a log was understood.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The format's name.
    pub format: String,
    /// The field that plays each role. It is empty for a format whose fields never vary.
    pub fields: BTreeMap<String, String>,
    /// How the times are written, such as `milliseconds` or `dates`, or `none`.
    pub time_unit: String,
    /// What else was decided, in a few words each.
    pub notes: Vec<String>,
    /// What may have been misread.
    #[serde(skip)]
    pub(crate) doubts: Vec<String>,
    /// Whether many replies are smaller than those of their URL before and after.
    #[serde(skip)]
    pub(crate) dips: bool,
}

impl Reading {
    pub(in crate::parse) fn new(row: &Row, time_unit: &str) -> Self {
        let notes = row.note.map(String::from).into_iter().collect();
        Self { format: row.name.into(), time_unit: time_unit.into(), notes, ..Self::default() }
    }

    pub(in crate::parse) fn add_field(&mut self, role: Role, name: &str) {
        let name = excerpt(name.as_bytes());
        let is_part = matches!(role, Role::SecondId | Role::ThirdId);
        let key = Role::KEYS.into_iter().find(|key| is_part && self.has(*key));
        let names = self.fields.entry(key.unwrap_or(role).name().into()).or_default();
        if names.is_empty() {
            *names = name;
        } else if is_part {
            *names += &format!("+{name}");
        }
    }

    pub(in crate::parse) fn has(&self, role: Role) -> bool {
        self.fields.contains_key(role.name())
    }

    /// Whether the log says which ranges were asked for.
    pub(crate) fn has_ranges(&self) -> bool {
        self.has(Role::Range) || self.has(Role::RangeStart)
    }

    /// Adds what follows from the notation.
    pub(in crate::parse) fn conclude(&mut self, notation: &Notation) {
        if !notation.has_size {
            let doubt = "it has no sizes, so each object counts as 1 byte: a cache's size is a number of objects";
            self.doubts.push(doubt.into());
        }
        if notation.slices && self.has_ranges() {
            self.notes.push("each range is an object".into());
        }
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.format)?;
        for (at, (role, name)) in self.fields.iter().enumerate() {
            write!(f, "{} {role}={name}", if at == 0 { " with" } else { "," })?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}
