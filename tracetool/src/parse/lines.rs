//! Finds the records in a chunk, among wrappers, headings and damage.

use memchr::{memchr, memchr_iter};

use super::{Flaw, Parser, Record, clf, oracle, squid, wrapper};
use crate::input::MAX_LINE_LEN;

const CUT: Flaw = "is a record cut short";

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
        let mut may_be_title = starts_file;
        for mut line in split(chunk) {
            let mut visit = |line: Line<'_>| visit(count, line);
            if !has_nul || !self.visit_before_nul(&mut line, &mut visit) {
                self.visit_line(line, may_be_title, &mut visit);
            }
            may_be_title = may_be_title && line.trim_ascii().is_empty();
            count += 1;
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
            Self::Csv(_) => line,
            // A common log's first fields are so free that they would take in a wrapper.
            Self::Clf(_) => wrapper::unwrap(line.trim_ascii()),
            _ => line.trim_ascii(),
        };
        match &self.record(text) {
            Ok(record) if line.first() != Some(&b'#') || matches!(self, Self::Csv(_)) => {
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
        if line.starts_with(b"#") {
            return visit(Line::Heading);
        }
        let mut rest = match self {
            Self::Csv(table) if table.is_heading(line) => return visit(Line::Heading),
            Self::Csv(_) | Self::Clf(_) => line,
            _ => wrapper::unwrap(line),
        };
        loop {
            if let Ok(record) = self.record(rest) {
                return visit(Line::Record(&record));
            }
            let Some((before, record)) = self.next_record(rest).map(|at| rest.split_at(at)) else {
                break;
            };
            if !matches!(self, Self::Squid if squid::is_label(before)) {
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
            Self::Squid => squid::next_record(line),
            Self::Clf(clock) => clf::next_record(line, clock),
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

/// The lines of a chunk, without their line feeds.
pub(super) fn split(chunk: &[u8]) -> impl Iterator<Item = &[u8]> {
    let unended = chunk.last().is_some_and(|&last| last != b'\n').then_some(chunk.len());
    let mut start = 0;
    memchr_iter(b'\n', chunk)
        .chain(unended)
        .map(move |end| &chunk[std::mem::replace(&mut start, end + 1)..end])
}

/// Whether a file's first line reads as prose or column names, and not as a damaged record.
fn is_title(line: &[u8]) -> bool {
    let has = |text: &str| memchr::memmem::find(line, text.as_bytes()).is_some();
    !line.first().is_some_and(|first| first.is_ascii_digit() || *first == b'{')
        && !line.iter().any(|&byte| byte.is_ascii_control() && byte != b'\t')
        && !["://", "HTTP/", "TCP_", "HIER_"].into_iter().any(has)
}
