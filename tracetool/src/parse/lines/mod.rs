//! Finds the records in a chunk, among wrappers, headings and damage.

pub(crate) mod envelope;
pub(crate) mod parser;

use memchr::memchr;

use crate::input::MAX_LINE_LEN;
use crate::parse::formats::{clf, oracle, squid};
use crate::parse::scan::token::lines;
use crate::parse::scan::wrapper;
use crate::parse::{Flaw, Parser, Record};
use crate::trace::Verdict;

const CUT: Flaw = "is a record cut short";
/// The requests that the lines of a chunk may stand for beyond themselves, which bounds its memory.
const MAX_REPEATS: u32 = 500_000;

/// What a line turned out to be.
#[derive(Debug)]
pub(crate) enum Line<'a> {
    Record(&'a Record<'a>),
    Blank,
    /// A title, a comment or the names of columns.
    Heading,
    TooLong(&'a [u8]),
    Malformed(&'a [u8], Flaw),
}

impl Parser {
    /// Visits each line with its index in the chunk, and gives the number of lines. A cut record
    /// and the one glued to it are visited apart, under the same index.
    pub fn visit_lines(
        &self,
        chunk: &[u8],
        starts_file: bool,
        mut visit: impl FnMut(u64, Line<'_>),
    ) -> u64 {
        let mut count = 0;
        if let Self::OracleGeneral = self {
            for bytes in chunk.chunks(oracle::RECORD_LEN) {
                match self.record(bytes) {
                    Ok(record) => visit(count, Line::Record(&record)),
                    Err(flaw) => visit(count, Line::Malformed(bytes, flaw)),
                }
                count += 1;
            }
            return count;
        }
        let has_nul = memchr(0, chunk).is_some();
        let has_any = |byte| memchr(byte, chunk).is_some();
        let has_quotes = matches!(self, Self::Table(_)) && has_any(b'"');
        let has_directives = matches!(self, Self::W3c(_)) && has_any(b'#');
        let may_be_usual = matches!(self, Self::Squid) && !has_nul;
        let mut may_be_title = starts_file;
        let (mut changed, mut repeats) = (None, MAX_REPEATS);
        let (mut start, mut row_end) = (0, 0);
        for mut line in lines(chunk) {
            let (index, line_start) = (count, start);
            (count, start) = (count + 1, start + line.len() + 1);
            if may_be_usual && let Some(usual) = squid::parse_usual(line) {
                visit(index, Line::Record(&usual.record()));
                may_be_title = false;
                continue;
            }
            let mut visit = |line: Line<'_>| match line {
                Line::Record(record) if record.repeats > 0 => {
                    visit_repeats(record, &mut repeats, &mut |line| visit(index, line));
                }
                line => visit(index, line),
            };
            let parser = changed.as_ref().unwrap_or(self);
            match parser {
                Self::Table(_) if line_start < row_end => {
                    visit(Line::Blank);
                    continue;
                }
                Self::Table(table) if has_quotes => {
                    line = table.whole_row(line, &chunk[line_start..]);
                    row_end = line_start + line.len();
                }
                Self::W3c(layout) if has_directives && line.contains(&b'#') => {
                    if let Some(next) = layout.after_line(line) {
                        changed = Some(Self::W3c(next.into()));
                        visit(Line::Heading);
                        continue;
                    }
                }
                _ => {}
            }
            if !has_nul || !parser.visit_before_nul(&mut line, &mut visit) {
                parser.visit_line(line, may_be_title, &mut visit);
            }
            may_be_title = may_be_title && line.trim_ascii().is_empty();
        }
        count
    }

    /// A crash leaves a run of NUL bytes, and Squid puts one where it cuts a record. Visits what
    /// came before the last NUL and leaves the rest in `line`. Tells whether that was all.
    #[cold]
    fn visit_before_nul(&self, line: &mut &[u8], visit: &mut impl FnMut(Line<'_>)) -> bool {
        let mut pieces = line.split(|&byte| byte == 0);
        *line = pieces.next_back().unwrap_or_default();
        let cut = pieces.find(|piece| !piece.trim_ascii().is_empty());
        cut.inspect(|cut| self.visit_cut(cut, visit)).is_some() && line.trim_ascii().is_empty()
    }

    #[inline]
    fn visit_line(&self, line: &[u8], may_be_title: bool, visit: &mut impl FnMut(Line<'_>)) {
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        if line.len() > MAX_LINE_LEN {
            return visit(Line::TooLong(line));
        }
        let text = match self {
            // A tab at either end of a row stands for an empty cell.
            Self::Table(_) => line,
            // A common log's first fields are so free that they would take in a wrapper.
            Self::Clf(_) => wrapper::unwrap(line.trim_ascii()),
            _ => line.trim_ascii(),
        };
        match &self.record(text) {
            Ok(record) if line.first() != Some(&b'#') || matches!(self, Self::Table(_)) => {
                visit(Line::Record(record));
            }
            Ok(_) => visit(Line::Heading),
            Err(flaw) => self.visit_odd_line(text, flaw, may_be_title, visit),
        }
    }

    #[cold]
    fn visit_odd_line(
        &self,
        line: &[u8],
        flaw: Flaw,
        may_be_title: bool,
        visit: &mut impl FnMut(Line<'_>),
    ) {
        let line = wrapper::strip_byte_order_mark(line);
        // Empty rows of a table keep their separators, and DOS ends a file with Ctrl-Z.
        if line.iter().all(|byte| byte.is_ascii_whitespace() || b",;\"\x1a".contains(byte)) {
            return visit(Line::Blank);
        }
        if line.starts_with(b"#")
            || matches!(self, Self::W3c(_)) && wrapper::unwrap(line).starts_with(b"#")
        {
            return visit(Line::Heading);
        }
        let mut rest = match self {
            Self::Table(table) if table.is_heading(line) => return visit(Line::Heading),
            Self::Table(_) | Self::Clf(_) => line,
            _ => wrapper::unwrap(line),
        };
        loop {
            if let Ok(record) = self.record(rest) {
                return visit(Line::Record(&record));
            }
            let Some((before, record)) = self.next_record(rest).map(|at| rest.split_at(at)) else {
                break;
            };
            if !matches!(self, Self::Squid | Self::TrafficServer if squid::is_label(before)) {
                self.visit_cut(before, visit);
            }
            rest = record;
        }
        visit(if may_be_title && is_title(line) {
            Line::Heading
        } else {
            Line::Malformed(line, flaw)
        });
    }

    /// Where a record starts in mid-line, for the formats that Squid cuts and glues.
    fn next_record(&self, line: &[u8]) -> Option<usize> {
        match self {
            Self::Squid | Self::TrafficServer => squid::next_record(line),
            Self::Clf(layout) => clf::next_record(line, &layout.clock),
            _ => None,
        }
    }

    /// A native record that reaches its hierarchy code has its size and URL whole. In the other
    /// formats, what is left of a size could pass for a size.
    fn visit_cut(&self, text: &[u8], visit: &mut impl FnMut(Line<'_>)) {
        match self.record(wrapper::unwrap(text.trim_ascii())) {
            _ if text.len() > MAX_LINE_LEN => visit(Line::TooLong(text)),
            Ok(record) if matches!(self, Self::Squid) => visit(Line::Record(&record)),
            _ => visit(Line::Malformed(text, CUT)),
        }
    }
}

/// Visits a record that stands for several requests, the misses first.
#[cold]
fn visit_repeats(record: &Record<'_>, budget: &mut u32, visit: &mut impl FnMut(Line<'_>)) {
    let Some(left) = budget.checked_sub(record.repeats) else {
        return visit(Line::Malformed(&record.url, "stands for too many requests"));
    };
    *budget = left;
    let mut one = record.clone();
    for later in (0..=record.repeats).rev() {
        if let Some(hits) = record.hits {
            one.tag.verdict = if later < hits { Verdict::Hit } else { Verdict::Miss };
        }
        visit(Line::Record(&one));
    }
}

/// Whether a file's first line reads as prose or column names, and not as a damaged record.
fn is_title(line: &[u8]) -> bool {
    let has = |text: &str| memchr::memmem::find(line, text.as_bytes()).is_some();
    !line.first().is_some_and(|first| first.is_ascii_digit() || *first == b'{')
        && !line.iter().any(|&byte| byte.is_ascii_control() && byte != b'\t')
        && !["://", "HTTP/", "TCP_", "HIER_"].into_iter().any(has)
}
