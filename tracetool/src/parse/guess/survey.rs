//! The values of a file's first records, field by field.

use std::collections::{HashMap, HashSet};

use crate::parse::fields::roles::simplify;
use crate::parse::record::values::is_absent;
use crate::text::excerpt;

/// More fields than this are not looked at, nor more records.
const MAX_COLUMNS: usize = 1024;
const MAX_ROWS: usize = 1000;

/// One field, in each record. It is empty where a record lacks it.
#[derive(Debug)]
pub(in crate::parse) struct Column {
    pub name: String,
    /// The simplified name. It is empty if the file gives the field none.
    pub simple: Vec<u8>,
    pub values: Vec<Vec<u8>>,
}

#[derive(Debug, Default)]
pub(in crate::parse) struct Survey {
    pub columns: Vec<Column>,
    pub rows: usize,
    /// The date that the file gives above its records.
    pub day: Option<Vec<u8>>,
    by_name: HashMap<String, usize>,
}

impl Survey {
    /// Evenly spaced items, as many as a survey takes.
    pub fn spread<T>(all: Vec<T>) -> impl Iterator<Item = T> {
        let step = all.len().div_ceil(MAX_ROWS).max(1);
        all.into_iter().step_by(step)
    }

    /// Adds a column, and gives its number.
    pub fn add(&mut self, name: String, is_named: bool) -> Option<usize> {
        let simple = if is_named { simplify(&name) } else { Vec::new() };
        let at = Some(self.columns.len()).filter(|&at| at < MAX_COLUMNS)?;
        self.by_name.entry(name.clone()).or_insert(at);
        self.columns.push(Column { name, simple, values: vec![Vec::new(); self.rows] });
        Some(at)
    }

    /// The number of a column, which is added if it is new.
    pub fn column(&mut self, name: &str, is_named: bool) -> Option<usize> {
        self.by_name.get(name).copied().or_else(|| self.add(name.into(), is_named))
    }

    pub fn start_row(&mut self) {
        self.rows += 1;
        self.columns.iter_mut().for_each(|column| column.values.push(Vec::new()));
    }

    /// Sets a value of the last row, unless it has one.
    pub fn set(&mut self, column: usize, value: &[u8]) {
        let cell = self.columns.get_mut(column).and_then(|column| column.values.last_mut());
        if let Some(cell) = cell.filter(|cell| cell.is_empty()) {
            cell.extend_from_slice(value);
        }
    }

    /// The simplified names.
    pub fn names(&self) -> Vec<Vec<u8>> {
        self.columns.iter().map(|column| column.simple.clone()).collect()
    }

    /// The names, for a message.
    pub fn list(&self) -> String {
        const SHOWN: usize = 24;
        let names = self.columns.iter().take(SHOWN).map(Column::shown);
        let more = (self.columns.len() > SHOWN).then(|| "...".to_owned());
        names.chain(more).collect::<Vec<_>>().join(", ")
    }
}

impl Column {
    pub fn shown(&self) -> String {
        excerpt(self.name.as_bytes())
    }

    /// The first value, for a message.
    pub fn example(&self) -> String {
        excerpt(self.filled().next().unwrap_or_default())
    }

    pub fn filled(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.values.iter().map(Vec::as_slice).filter(|value| !is_absent(value))
    }

    pub fn distinct(&self) -> HashSet<&[u8]> {
        self.filled().collect()
    }

    /// Whether it has values, and at least this many in a hundred pass the test.
    pub fn mostly(&self, percent: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        let count = self.filled().count();
        let allowed = count * (100 - percent) / 100;
        count > 0 && self.filled().filter(|value| !test(value)).nth(allowed).is_none()
    }

    pub fn is_empty(&self) -> bool {
        self.filled().next().is_none()
    }

    /// Whether its name has one of the parts in it.
    pub fn is_called(&self, parts: &[&str]) -> bool {
        let name = simplify(&self.name);
        parts.iter().any(|part| memchr::memmem::find(&name, part.as_bytes()).is_some())
    }
}
