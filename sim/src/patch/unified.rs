//! A patch as a unified diff.

use std::ops::Range;
use std::path::Path;

use cuttle_tracetool::text::escape_terminal;

use super::{FileChange, Patch, names, splice};

const CONTEXT: usize = 3;

/// What `patch -p0` reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diff {
    /// Its context is the files' own, in whatever encoding.
    pub bytes: Vec<u8>,
    /// Whether its names are absolute, so that `patch` has to run in `/`.
    pub is_from_root: bool,
}

/// Some whole lines, and what takes their place.
struct Change {
    lines: Range<usize>,
    new: Vec<u8>,
}

impl Patch {
    /// The diff of a configuration whose first file is `main`, or else why there can be none.
    pub fn diff(&self, main: &Path) -> Result<Diff, String> {
        let changes = self.by_file();
        let files: Vec<_> = changes.iter().map(|change| change.file).collect();
        if let Some(file) = files.iter().find(|file| !names::can_be_patched(file)) {
            let name = escape_terminal(file.path().as_os_str().as_encoded_bytes());
            return Err(format!("{name} is a pipe, or is packed or recoded"));
        }
        let (names, mut diff) = (names::for_patch(&files, main), Diff::default());
        for (at, (change, name)) in changes.iter().zip(&names).enumerate() {
            if let Some(twin) = names[..at].iter().position(|other| other == name) {
                if changes[twin].splices == change.splices {
                    continue;
                }
                return Err(format!("{} is included under two names", names::quoted(name)));
            }
            diff.is_from_root = name.is_absolute();
            diff.bytes.extend(format!("--- {0}\n+++ {0}\n", names::quoted(name)).bytes());
            write_hunks(change, &mut diff.bytes);
        }
        Ok(diff)
    }
}

fn lines_of(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').collect()
}

fn changes_by_line(change: &FileChange<'_>, old: &[&[u8]]) -> Vec<Change> {
    let ends = old.iter().scan(0, |end, line| {
        *end += line.len();
        Some(*end)
    });
    let starts: Vec<usize> = std::iter::once(0).chain(ends).collect();
    let line_of =
        |at: usize| starts[..old.len()].partition_point(|&start| start <= at).saturating_sub(1);
    let groups = change.splices.chunk_by(|a, b| line_of(b.range.start) <= line_of(a.range.end));
    let of_group = |group: &[super::Splice<'_>]| {
        let end = group.iter().map(|splice| line_of(splice.range.end) + 1).max().unwrap_or(0);
        let mut lines = line_of(group[0].range.start)..end.min(old.len());
        let new = splice(change.file, starts[lines.start]..starts[lines.end], group);
        let mut new = &lines_of(&new)[..];
        while !lines.is_empty() && new.first() == Some(&old[lines.start]) {
            (lines.start, new) = (lines.start + 1, &new[1..]);
        }
        while !lines.is_empty() && new.last() == Some(&old[lines.end - 1]) {
            (lines.end, new) = (lines.end - 1, &new[..new.len() - 1]);
        }
        Change { lines, new: new.concat() }
    };
    groups.map(of_group).collect()
}

fn write_hunks(change: &FileChange<'_>, out: &mut Vec<u8>) {
    let old = lines_of(change.file.bytes());
    let (changes, mut growth) = (changes_by_line(change, &old), 0);
    for hunk in changes.chunk_by(|a, b| b.lines.start <= a.lines.end + 2 * CONTEXT) {
        let start = hunk[0].lines.start.saturating_sub(CONTEXT);
        let end = old.len().min(hunk[hunk.len() - 1].lines.end + CONTEXT);
        let (mut body, mut done, mut new_len) = (Vec::new(), start, end - start);
        for Change { lines, new } in hunk {
            write_lines(b' ', &old[done..lines.start], &mut body);
            write_lines(b'-', &old[lines.clone()], &mut body);
            write_lines(b'+', &lines_of(new), &mut body);
            (done, new_len) = (lines.end, new_len + lines_of(new).len() - lines.len());
        }
        write_lines(b' ', &old[done..end], &mut body);
        let spell = |start: usize, len: usize| format!("{},{len}", start + usize::from(len > 0));
        let new_start = start.saturating_add_signed(growth);
        out.extend(
            format!("@@ -{} +{} @@\n", spell(start, end - start), spell(new_start, new_len))
                .bytes(),
        );
        out.extend(body);
        growth += new_len as isize - (end - start) as isize;
    }
}

fn write_lines(mark: u8, lines: &[&[u8]], out: &mut Vec<u8>) {
    for line in lines {
        out.push(mark);
        out.extend(*line);
        if !line.ends_with(b"\n") {
            out.extend(b"\n\\ No newline at end of file\n");
        }
    }
}
