//! Tables with one request a row, separated by commas, semicolons, tabs, bars or blanks.

use std::borrow::Cow;

use crate::parse::fields::assemble;
use crate::parse::fields::catalog::{Format, Row};
use crate::parse::fields::roles::{Claim, NAMES, Role, claim_of, simplify};
use crate::parse::fields::{Fields, Notation};
use crate::parse::guess::{Reading, Survey, Wishes, assign};
use crate::parse::scan::cells::{cells, is_plain, split_plain};
use crate::parse::scan::number::{Grouping, Number};
use crate::parse::scan::token::lines;
use crate::parse::{Flaw, Record};

const SEPARATORS: [u8; 5] = *b",;\t| ";
/// How far down the header may be, below titles and notes.
const MAX_HEADING_LINES: usize = 20;
/// The lines that a row may run over, where a quoted cell holds line breaks.
const MAX_ROW_LINES: usize = 20;
const UNCLOSED: Flaw = "has a quote that is not closed";

/// The layout of one table.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) separator: u8,
    /// The role of each column.
    pub(crate) claims: Vec<Option<Claim>>,
    /// The header and the lines above it.
    pub(crate) headings: Vec<Vec<u8>>,
    pub(crate) notation: Notation,
}

/// A line that may be the first row, and a separator that may part it.
#[derive(Clone, Copy)]
struct Top {
    line: usize,
    separator: u8,
    is_header: bool,
}

impl Table {
    /// Finds the layout from the start of a file. `None` if that is no table.
    pub(crate) fn find(
        sample: &[u8],
        asked: Format,
        wishes: &Wishes,
    ) -> Option<Result<(Self, Reading), String>> {
        let all: Vec<_> = lines(sample).collect();
        let Top { line, separator, is_header } = find_top(&all, wishes)?;
        let mut survey = Survey::default();
        for (at, cell) in split_header(all[line], separator)?.iter().enumerate() {
            let is_named = is_header && !cell.is_empty();
            let name =
                if is_named { String::from_utf8_lossy(cell).into() } else { (at + 1).to_string() };
            if survey.add(name, is_named).is_none() {
                return Some(Err("it has more than 1024 columns".into()));
            }
        }
        let (headings, rows) = all.split_at(line + usize::from(is_header));
        let rows = join_quoted(rows);
        let headings: Vec<_> = headings.iter().map(|line| line.trim_ascii().to_vec()).collect();
        let is_row = |row: &&[u8]| {
            !row.trim_ascii().is_empty() && !headings.iter().any(|h| h == row.trim_ascii())
        };
        survey_rows(
            rows.iter().map(AsRef::as_ref).filter(is_row).collect(),
            separator,
            &mut survey,
        );

        let row = Row::of_fields(&survey.names(), Format::Csv, asked)?;
        Some(assign(&survey, row, wishes, separator == b';').map(|found| {
            (
                Self { separator, claims: found.claims, headings, notation: found.notation },
                found.reading,
            )
        }))
    }

    /// Whether the line is the header or stood above it. Joined files repeat them.
    pub(crate) fn is_heading(&self, line: &[u8]) -> bool {
        self.headings.iter().any(|heading| heading == line.trim_ascii())
    }

    /// A row from its first line on: that line, or the few that close its quote and make a record.
    pub(crate) fn whole_row<'a>(&self, first: &'a [u8], from_first: &'a [u8]) -> &'a [u8] {
        if !has_odd_quotes(first) {
            return first;
        }
        let mut end = 0;
        for line in lines(from_first).take(MAX_ROW_LINES) {
            end += line.len() + 1;
            match self.parse(&from_first[..end - 1]) {
                Ok(_) => return &from_first[..end - 1],
                Err(UNCLOSED) => {}
                Err(_) => break,
            }
        }
        first
    }

    #[inline]
    pub(crate) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let (mut fields, mut is_empty) = (Fields::new(), true);
        let mut unfilled = &self.claims[..];
        let mut has_more = false;
        let mut take = |cell: Cow<'a, [u8]>| {
            is_empty &= cell.is_empty();
            match unfilled.split_off_first() {
                Some(Some(claim)) => fields.offer(*claim, cell),
                Some(None) => {}
                None => has_more |= !cell.is_empty(),
            }
        };
        if is_plain(line, self.separator) {
            split_plain(line, self.separator, |cell| take(cell.trim_ascii().into()));
        } else {
            cells(line, self.separator).try_for_each(|cell| cell.map(&mut take)).ok_or(UNCLOSED)?;
        }
        if has_more {
            return Err("has more cells than the first row");
        }
        if is_empty {
            return Err("is empty");
        }
        // Spreadsheets drop empty cells at the end, but a row that ends before its time was cut.
        let is_needed =
            |claim: &Claim| matches!(claim.role, Role::Time | Role::Size | Role::Status);
        if unfilled.iter().flatten().any(is_needed)
            || self.separator == b' ' && !unfilled.is_empty()
        {
            return Err("has fewer cells than the first row");
        }
        assemble::record(&fields, &self.notation)
    }
}

/// The rows, of which one with an open quote runs on to the line that closes it.
fn join_quoted<'a>(mut lines: &[&'a [u8]]) -> Vec<Cow<'a, [u8]>> {
    let mut rows = Vec::new();
    while let [first, later @ ..] = lines {
        let closing = || later.iter().take(MAX_ROW_LINES - 1).position(|line| has_odd_quotes(line));
        let len = has_odd_quotes(first).then(closing).flatten().map_or(1, |at| at + 2);
        rows.push(if len == 1 { Cow::from(*first) } else { lines[..len].join(&b'\n').into() });
        lines = &lines[len..];
    }
    rows
}

fn has_odd_quotes(line: &[u8]) -> bool {
    !memchr::memchr_iter(b'"', line).count().is_multiple_of(2)
}

/// Adds the rows that have no more cells than the survey has columns.
pub(crate) fn survey_rows(rows: Vec<&[u8]>, separator: u8, survey: &mut Survey) {
    for row in Survey::spread(rows) {
        let Some(cells) = cells(row, separator).collect::<Option<Vec<_>>>() else { continue };
        if cells.iter().skip(survey.columns.len()).all(|cell| cell.is_empty()) {
            survey.start_row();
            cells.iter().enumerate().for_each(|(at, cell)| survey.set(at, cell));
        }
    }
}

/// A header may be written as a comment.
fn split_header(line: &[u8], separator: u8) -> Option<Vec<Cow<'_, [u8]>>> {
    cells(line.strip_prefix(b"#").unwrap_or(line), separator).take(2000).collect()
}

/// The line whose cells have the most known names, or with columns chosen by number, the first row.
fn find_top(all: &[&[u8]], wishes: &Wishes) -> Option<Top> {
    let by_number =
        wishes.choices.iter().filter_map(|choice| choice.name.parse::<usize>().ok()).max();
    let chosen: Vec<_> =
        wishes.choices.iter().flat_map(|c| c.name.split('+')).map(simplify).collect();
    let mut best = None::<((bool, bool, usize), Top)>;
    for (line, text) in all.iter().enumerate().take(MAX_HEADING_LINES) {
        let below = all[line + 1..].iter().filter(|row| !row.trim_ascii().is_empty()).take(5);
        for separator in SEPARATORS {
            let Some(names) = split_header(text, separator).filter(|cells| cells.len() > 1) else {
                continue;
            };
            let is_value = |cell: &Cow<'_, [u8]>| Number::parse(cell, Grouping::None).is_some();
            let is_header = !names.iter().any(is_value);
            let names: Vec<_> = names.iter().map(simplify).collect();
            let widths = below.clone().map(|row| cells(row, separator).take(2000).count());
            let as_wide = widths.clone().filter(|&width| width == names.len()).count();
            let fits = 2 * as_wide >= widths.count();
            let roles: Vec<_> =
                names.iter().filter_map(|name| claim_of(NAMES, name)).map(|c| c.role).collect();
            let is_marked = Row::of_fields(&names, Format::Csv, Format::Auto)
                .is_some_and(|row| !row.marks.is_empty());
            let known = roles.len() + names.iter().filter(|name| chosen.contains(name)).count();
            let is_complete = is_marked
                || roles.contains(&Role::Size) && Role::KEYS.iter().any(|key| roles.contains(key));
            let is_candidate = match is_header {
                true => {
                    is_complete
                        || fits
                            && (known > 0 || by_number.is_some())
                            && (separator != b' ' || known > 1 || by_number.is_some())
                }
                false => by_number.is_some() && fits && !text.starts_with(b"#"),
            };
            // Blanks part a title as well, and the cells of any other table.
            let score =
                (is_header && is_complete, separator != b' ', if is_header { known } else { 0 });
            if is_candidate && best.is_none_or(|(best, _)| score > best) {
                best = Some((score, Top { line, separator, is_header }));
            }
        }
    }
    best.map(|(_, top)| top)
}
