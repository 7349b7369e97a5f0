//! Columns of text, aligned for a terminal or marked up as HTML.

use std::fmt;

use cuttle_tracetool::text::escape_terminal;

#[derive(Clone, Copy, PartialEq)]
enum Align {
    Left,
    Right,
}

struct Column {
    /// The heading first.
    cells: Vec<String>,
    width: usize,
    align: Align,
}

pub(super) struct Table {
    columns: Vec<Column>,
    rows: usize,
}

/// Adds columns to a table that has a row for each item.
pub(super) struct Builder<'a, T> {
    items: &'a [T],
    columns: Vec<Column>,
}

impl Table {
    pub(super) fn of<T>(items: &[T]) -> Builder<'_, T> {
        Builder { items, columns: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }
}

impl<T> Builder<'_, T> {
    pub(super) fn left<C: Into<Option<String>>>(
        self,
        heading: &str,
        cell: impl Fn(&T) -> C,
    ) -> Self {
        self.add(heading, Align::Left, &|item| cell(item).into())
    }

    pub(super) fn right<C: Into<Option<String>>>(
        self,
        heading: &str,
        cell: impl Fn(&T) -> C,
    ) -> Self {
        self.add(heading, Align::Right, &|item| cell(item).into())
    }

    /// A column in which no item has a value is left out.
    fn add(mut self, heading: &str, align: Align, cell: &dyn Fn(&T) -> Option<String>) -> Self {
        let values: Vec<_> = self.items.iter().map(cell).collect();
        if values.iter().any(Option::is_some) {
            let escaped = values
                .into_iter()
                .map(|value| escape_terminal(value.unwrap_or_default().as_bytes()));
            let cells: Vec<_> = std::iter::once(heading.to_owned()).chain(escaped).collect();
            let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
            self.columns.push(Column { cells, width, align });
        }
        self
    }

    pub(super) fn finish(self) -> Table {
        Table { columns: self.columns, rows: self.items.len() }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for line in 0..=self.rows {
            let padded = self.columns.iter().map(|Column { cells, width, align }| {
                let padding = " ".repeat(width - cells[line].chars().count());
                match align {
                    Align::Left => cells[line].clone() + &padding,
                    Align::Right => padding + &cells[line],
                }
            });
            writeln!(f, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

#[cfg(feature = "charts")]
impl maud::Render for Table {
    fn render(&self) -> maud::Markup {
        let is_number = |column: &Column| column.align == Align::Right;
        maud::html! {
            .table tabindex="0" {
                table {
                    thead { tr {
                        @for column in &self.columns {
                            th.number[is_number(column)] scope="col" { (column.cells[0]) }
                        }
                    } }
                    tbody {
                        @for row in 1..=self.rows {
                            tr {
                                @for column in &self.columns {
                                    td.number[is_number(column)] { (column.cells[row]) }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}
