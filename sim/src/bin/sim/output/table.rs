//! Aligned columns of text.

use std::io::{self, Write};

use cuttle_tracetool::text::escape_terminal;

struct Column {
    /// The heading first.
    cells: Vec<String>,
    width: usize,
    left: bool,
}

/// A line for each item. A column in which no item has a value is left out.
pub struct Table<'a, T> {
    items: &'a [T],
    columns: Vec<Column>,
}

impl<'a, T> Table<'a, T> {
    pub fn new(items: &'a [T]) -> Self {
        Self { items, columns: Vec::new() }
    }

    pub fn left(&mut self, heading: &str, cell: impl Fn(&T) -> Option<String>) {
        self.add(heading, true, &cell);
    }

    pub fn right(&mut self, heading: &str, cell: impl Fn(&T) -> Option<String>) {
        self.add(heading, false, &cell);
    }

    fn add(&mut self, heading: &str, left: bool, cell: &dyn Fn(&T) -> Option<String>) {
        let values: Vec<_> = self.items.iter().map(cell).collect();
        if values.iter().any(Option::is_some) {
            let escaped = values
                .into_iter()
                .map(|value| escape_terminal(value.unwrap_or_default().as_bytes()));
            let cells: Vec<_> = std::iter::once(heading.to_owned()).chain(escaped).collect();
            let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
            self.columns.push(Column { cells, width, left });
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for line in 0..=self.items.len() {
            let padded = self.columns.iter().map(|Column { cells, width, left }| {
                let padding = " ".repeat(width - cells[line].chars().count());
                if *left { cells[line].clone() + &padding } else { padding + &cells[line] }
            });
            writeln!(out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
