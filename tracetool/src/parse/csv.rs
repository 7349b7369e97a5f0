//! Tables with one request a row, separated by commas, semicolons, tabs or bars.

use std::borrow::Cow;

use memchr::memchr;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_while};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::delimited;

use super::fields::{Claim, FieldChoice, Fields, Role, claims_by_name, simplify};
use super::time::Clock;
use super::token::{Parsed, byte};
use super::{Flaw, Record, lines};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How far down the header may be, below titles and notes.
const MAX_HEADING_LINES: usize = 20;

/// The layout of one table.
#[derive(Debug)]
pub(crate) struct Table {
    separator: u8,
    /// The role of each column.
    claims: Vec<Option<Claim>>,
    /// The header and the lines above it.
    headings: Vec<Vec<u8>>,
    clock: Clock,
}

impl Table {
    /// Finds the layout from the start of a file.
    pub(super) fn find(sample: &[u8], choices: &[FieldChoice], clock: &Clock) -> Option<Self> {
        let by_name = claims_by_name(choices);
        let top: Vec<_> = lines::split(sample).take(MAX_HEADING_LINES).collect();
        let mut candidates = (0..top.len()).flat_map(|row| SEPARATORS.map(|byte| (row, byte)));
        candidates.find_map(|(row, separator)| {
            let cells: Vec<_> = cells(top[row], separator).collect::<Option<_>>()?;
            let name_of = |cell: &Cow<'_, [u8]>| simplify(cell).collect::<Vec<_>>();
            let named = |cell| by_name.get(&name_of(cell)).filter(|_| !is_number(cell)).copied();
            let mut claims: Vec<_> = cells.iter().map(named).collect();
            for choice in choices.iter().filter(|choice| is_number(choice.name.as_bytes())) {
                let column = choice.name.parse::<usize>().ok()?.checked_sub(1)?;
                *claims.get_mut(column)? = Some(Claim { role: choice.role, rank: 0 });
            }
            let column_of = |role| claims.iter().position(|c| c.is_some_and(|c| c.role == role));
            let size = &cells[column_of(Role::Size)?];
            Role::KEYS.into_iter().find_map(column_of)?;
            choices.iter().try_for_each(|choice| column_of(choice.role).map(drop))?;

            // With columns given by number, this row may be the first request.
            let has_header = !size.first().is_some_and(u8::is_ascii_digit);
            if !has_header {
                let is_chosen = |role| choices.iter().any(|choice| choice.role == role);
                claims.iter_mut().for_each(|claim| *claim = claim.filter(|c| is_chosen(c.role)));
            }
            let headings = top[..row + usize::from(has_header)].iter();
            let headings = headings.map(|line| line.trim_ascii().to_vec()).collect();
            Some(Self { separator, claims, headings, clock: clock.clone() })
        })
    }

    /// Whether the line is the header or stood above it. Joined files repeat them.
    pub(super) fn is_heading(&self, line: &[u8]) -> bool {
        self.headings.iter().any(|heading| heading == line.trim_ascii())
    }

    pub(super) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let (mut fields, mut is_empty) = (Fields::default(), true);
        let (mut date, mut unfilled) = (None, &self.claims[..]);
        for cell in cells(line, self.separator) {
            let cell = cell.ok_or("has a quote that is not closed")?;
            is_empty &= cell.is_empty();
            match unfilled.split_off_first() {
                Some(Some(claim)) if claim.role == Role::Time && is_bare_date(&cell) => {
                    date = Some(cell.clone());
                    fields.offer(Claim { rank: u8::MAX, ..*claim }, cell);
                }
                Some(Some(claim)) => fields.offer(*claim, cell),
                None if !cell.is_empty() => return Err("has more cells than the first row"),
                _ => {}
            }
        }
        if is_empty {
            return Err("is empty");
        }
        // Spreadsheets drop empty cells at the end, but a row that ends before its time was cut.
        if unfilled.iter().flatten().any(|claim| claim.role == Role::Time) {
            return Err("has fewer cells than the first row");
        }
        // The day and the time of day may have a column each.
        let joined = date.zip(fields.get(Role::Time)).map(|(day, time)| [&day, time].join(&b' '));
        let time_ms = match joined.and_then(|text| self.clock.parse(&text)) {
            Some(time_ms) => time_ms,
            None => fields.time_ms(&self.clock)?,
        };
        fields.into_record(time_ms)
    }
}

fn is_number(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_digit)
}

fn is_bare_date(cell: &[u8]) -> bool {
    matches!(cell, [_, _, _, _, b'-' | b'/', _, _, b'-' | b'/', _, _])
}

/// The cells of a row, without quotes or padding. `None` stands for one that is quoted wrongly.
fn cells(row: &[u8], separator: u8) -> impl Iterator<Item = Option<Cow<'_, [u8]>>> {
    let mut rest = Some(row);
    std::iter::from_fn(move || {
        let Ok((after, cell)) = cell(rest.take()?, separator) else { return Some(None) };
        rest = after.strip_prefix(&[separator]);
        Some((rest.is_some() || after.trim_ascii().is_empty()).then_some(cell))
    })
}

fn cell(input: &[u8], separator: u8) -> Parsed<'_, Cow<'_, [u8]>> {
    let padding = || take_while(|byte| byte == b' ');
    let (input, _) = padding()(input)?;
    if !input.starts_with(b"\"") {
        let (cell, rest) = input.split_at(memchr(separator, input).unwrap_or(input.len()));
        return Ok((rest, cell.trim_ascii().into()));
    }
    let inner = recognize(many0_count(alt((is_not("\""), tag("\"\"")))));
    let (rest, inner) = delimited(byte(b'"'), inner, (byte(b'"'), padding())).parse(input)?;
    let mut cell = Cow::from(inner.trim_ascii());
    if cell.contains(&b'"') {
        let mut is_second = true;
        cell.to_mut().retain(|&byte| {
            is_second ^= byte == b'"';
            byte != b'"' || is_second
        });
    }
    Ok((rest, cell))
}
