//! The W3C extended format: a table whose `#Fields` line names its columns, and may come again.

use std::sync::Arc;

use memchr::{memchr, memchr_iter};

use super::table::{Table, survey_rows};
use crate::parse::fields::catalog::{Format, Row};
use crate::parse::fields::roles::{Claim, NAMES, Role, claim_of, simplify};
use crate::parse::guess::{Reading, Survey, Wishes, assign};
use crate::parse::scan::token::{lines, words};
use crate::parse::scan::wrapper;
use crate::parse::{Flaw, Record};

const FIELDS: &str = "Fields";
const DATE: &str = "Date";

/// The layout from one `#Fields` line to the next.
#[derive(Clone, Debug)]
pub(crate) struct W3c {
    table: Table,
    /// What was decided from the file's start, for each simplified name there.
    decided: Arc<[(Vec<u8>, Option<Claim>)]>,
    closed: Arc<[Role]>,
}

impl W3c {
    /// Finds the layout from the start of a file. `None` if that has no `#Fields`.
    pub(crate) fn find(
        sample: &[u8],
        asked: Format,
        wishes: &Wishes,
    ) -> Option<Result<(Self, Reading), String>> {
        // A row's own date and time would pass for a syslog header.
        let is_wrapped =
            !directives(sample, FIELDS).first().map(|&at| at == 0 || sample[at - 1] == b'\n')?;
        let unwrap = |line| if is_wrapped { wrapper::unwrap(line) } else { line };
        let all: Vec<_> = lines(sample).map(<[u8]>::trim_ascii).map(unwrap).collect();
        let mut sections = all.chunk_by(|_, next| names_in(next).is_none()).filter_map(|section| {
            let rows = section[1..].iter().copied().filter(|row| !row.is_empty() && row[0] != b'#');
            Some((names_in(section[0])?, rows.collect::<Vec<_>>()))
        });
        let attempt = |(names, rows): (Vec<&[u8]>, Vec<&[u8]>)| {
            let mut survey = Survey::default();
            survey.day = all.iter().copied().find_map(day_in);
            for name in &names {
                survey.add(String::from_utf8_lossy(name).into(), true)?;
            }
            let is_tabbed =
                rows.first().is_some_and(|row| row.split(|&b| b == b'\t').count() == names.len());
            let separator = if is_tabbed { b'\t' } else { b' ' };
            survey_rows(rows, separator, &mut survey);
            let row = Row::of_fields(&survey.names(), Format::W3c, asked)?;
            Some(assign(&survey, row, wishes, false).map(|found| {
                let decided = survey.names().into_iter().zip(found.claims.clone()).collect();
                let table = Table {
                    separator,
                    claims: found.claims,
                    headings: Vec::new(),
                    notation: found.notation,
                };
                (Self { table, decided, closed: found.closed.into() }, found.reading)
            }))
        };
        // A field may have been turned on after the first lines, or a section have no rows.
        let first = sections.next()?;
        let sections =
            std::iter::once(first.clone()).chain(sections).filter(|(_, rows)| !rows.is_empty());
        sections.take(8).filter_map(attempt).find(Result::is_ok).or_else(|| attempt(first))
    }

    /// The layout after a line, if that is a `#Fields` line, or a `#Date` that the rows need.
    pub(crate) fn after_line(&self, line: &[u8]) -> Option<Self> {
        let line = wrapper::unwrap(line.trim_ascii());
        if let Some(day) = day_in(line).filter(|_| self.table.notation.day.is_some()) {
            let mut next = self.clone();
            next.table.notation.day = Some(day);
            return Some(next);
        }
        let names = names_in(line)?;
        let row = self.table.notation.row;
        let claim = |name: &&[u8]| {
            let name = simplify(name);
            let decided = self.decided.iter().find(|(known, _)| *known == name);
            decided.map(|(_, claim)| *claim).unwrap_or_else(|| {
                let is_open = |claim: &Claim| !self.closed.contains(&claim.role);
                let claim =
                    claim_of(row.names, &name).or(claim_of(NAMES, &name)).filter(is_open)?;
                Some(Claim { rank: claim.rank + 1, ..claim })
            })
        };
        let mut next = self.clone();
        next.table.claims = names.iter().map(claim).collect();
        Some(next)
    }

    /// The layout at the end of a chunk, if the chunk changes it.
    pub(crate) fn after_chunk(&self, chunk: &[u8]) -> Option<Self> {
        let after_last = |layout: &Self, name| {
            directives(chunk, name).into_iter().rev().take(1000).find_map(|at| {
                let start = memchr::memrchr(b'\n', &chunk[..at]).map_or(0, |end| end + 1);
                let end = memchr(b'\n', &chunk[at..]).map_or(chunk.len(), |len| at + len);
                layout.after_line(&chunk[start..end])
            })
        };
        let with_fields = after_last(self, FIELDS);
        after_last(with_fields.as_ref().unwrap_or(self), DATE).or(with_fields)
    }

    #[inline]
    pub(crate) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let record = self.table.parse(line)?;
        let has_size = || self.table.claims.iter().flatten().any(|claim| claim.role == Role::Size);
        if record.size.is_none() && !has_size() {
            return Err("follows a #Fields line without sc-bytes");
        }
        Ok(record)
    }
}

/// Where the directives of one name may start in a chunk.
fn directives(chunk: &[u8], name: &str) -> Vec<usize> {
    memchr_iter(b'#', chunk).filter(|&at| after_directive(&chunk[at..], name).is_some()).collect()
}

/// What follows `#Name:` in any letter case. Zeek has a tab for the colon.
fn after_directive<'a>(text: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let text = text.strip_prefix(b"#")?;
    let (word, rest) = text.strip_prefix(b" ").unwrap_or(text).split_at_checked(name.len())?;
    let [b':' | b'\t', rest @ ..] = rest else { return None };
    word.eq_ignore_ascii_case(name.as_bytes()).then_some(rest)
}

fn names_in(line: &[u8]) -> Option<Vec<&[u8]>> {
    Some(words(after_directive(line, FIELDS)?).take(1025).collect())
}

fn day_in(line: &[u8]) -> Option<Vec<u8>> {
    words(after_directive(line, DATE)?).next().map(Vec::from)
}
