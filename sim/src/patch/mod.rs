//! Changes to a configuration's own files that keep their comments and layout.

mod names;
mod unified;

use std::ops::Range;
use std::sync::Arc;

use cuttle_tracetool::config_files::{ConfigFile, Span};

pub(crate) use unified::Diff;

const INDENT: &str = "    ";

/// Edits that do not overlap. One that is made twice, to a file that is included twice, counts once.
#[derive(Default)]
pub(crate) struct Patch(Vec<Edit>);

#[derive(PartialEq)]
struct Edit {
    file: Arc<ConfigFile>,
    /// In the file's text.
    range: Range<usize>,
    text: String,
}

impl Patch {
    pub fn replace(&mut self, file: &Arc<ConfigFile>, range: Range<usize>, text: &str) {
        let has_returns = file.text().contains("\r\n");
        let text = if has_returns { text.replace('\n', "\r\n") } else { text.into() };
        let edit = Edit { file: Arc::clone(file), range, text };
        if file.text()[edit.range.clone()] != edit.text && !self.0.contains(&edit) {
            self.0.push(edit);
        }
    }

    /// Gives a directive these words after its name. Those that it has already stay as they are.
    pub fn set_args(&mut self, span: &Span, words: &[impl AsRef<str>]) {
        let Span { file, whole, args, .. } = span;
        for (old, new) in args.iter().zip(words) {
            self.replace(file, old.clone(), new.as_ref());
        }
        let end_of = |count: usize| args[..count].last().map_or(whole.end, |last| last.end);
        let kept = words.len().min(args.len());
        let added: String = words[kept..].iter().flat_map(|word| [" ", word.as_ref()]).collect();
        self.replace(file, end_of(kept)..end_of(args.len()), &added);
    }

    /// Takes out a directive, and its line if nothing else is on it.
    pub fn remove(&mut self, span: &Span) {
        let line = Surroundings::of(span);
        let is_alone = line.before.trim().is_empty() && line.after.trim().is_empty();
        let Range { start, end } = span.whole;
        let range =
            if is_alone { start - line.before.len()..end + line.after.len() } else { start..end };
        self.replace(&span.file, range, "");
    }

    /// Puts `lines` after a directive, or first in the block that it opens.
    pub fn insert_after(&mut self, span: &Span, lines: &[String]) {
        let (text, line, end) = (span.file.text(), Surroundings::of(span), span.whole.end);
        if !line.after.trim().is_empty() && !line.after.trim().starts_with('#') {
            let words: String = lines.iter().flat_map(|line| [" ", line]).collect();
            return self.replace(&span.file, end..end, &words);
        }
        let (end, own) = (end + line.after.len(), indent_of(line.before));
        let next = text[end..].lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let indent = match text[span.whole.clone()].ends_with('{') {
            true if next.trim().starts_with('}') => format!("{own}{INDENT}"),
            true => indent_of(next).into(),
            false => own.into(),
        };
        self.insert_lines(&span.file, end, &indent, lines);
    }

    /// Puts `lines` before the line on which a directive starts.
    pub fn insert_before(&mut self, span: &Span, lines: &[String]) {
        let before = Surroundings::of(span).before;
        self.insert_lines(&span.file, span.whole.start - before.len(), indent_of(before), lines);
    }

    pub fn append(&mut self, file: &Arc<ConfigFile>, lines: &[String]) {
        self.insert_lines(file, file.text().len(), "", lines);
    }

    fn insert_lines(&mut self, file: &Arc<ConfigFile>, at: usize, indent: &str, lines: &[String]) {
        let is_open = at > 0 && !lines.is_empty() && !file.text()[..at].ends_with('\n');
        let lines = lines.iter().flat_map(|line| [indent, line, "\n"]);
        self.replace(
            file,
            at..at,
            &is_open.then_some("\n").into_iter().chain(lines).collect::<String>(),
        );
    }

    /// The files as they would be.
    pub fn applied(&self) -> Vec<ConfigFile> {
        let apply = |change: FileChange<'_>| {
            ConfigFile::new(
                change.file.path(),
                splice(change.file, 0..change.file.bytes().len(), &change.splices),
            )
        };
        self.by_file().into_iter().map(apply).collect()
    }

    fn by_file(&self) -> Vec<FileChange<'_>> {
        let mut changes: Vec<FileChange<'_>> = Vec::new();
        for Edit { file, range, text } in &self.0 {
            let range = file.byte_offset(range.start)..file.byte_offset(range.end);
            match changes.iter_mut().find(|change| change.file.path() == file.path()) {
                Some(change) => change.splices.push(Splice { range, text }),
                None => changes.push(FileChange { file, splices: vec![Splice { range, text }] }),
            }
        }
        for change in &mut changes {
            change.splices.sort_by_key(|splice| (splice.range.start, splice.range.end));
        }
        changes
    }
}

/// The edits to one file, in order.
struct FileChange<'a> {
    file: &'a ConfigFile,
    splices: Vec<Splice<'a>>,
}

/// An edit, by its place in the file's bytes.
#[derive(PartialEq)]
struct Splice<'a> {
    range: Range<usize>,
    text: &'a str,
}

/// A `range` of the file, with the `splices` in it made.
fn splice(file: &ConfigFile, range: Range<usize>, splices: &[Splice<'_>]) -> Vec<u8> {
    let (mut bytes, mut done) = (Vec::new(), range.start);
    for Splice { range, text } in splices {
        bytes.extend(&file.bytes()[done..range.start.max(done)]);
        bytes.extend(text.as_bytes());
        done = done.max(range.end);
    }
    bytes.extend(&file.bytes()[done..range.end]);
    bytes
}

/// The rest of the lines on which a directive starts and ends, with the line feed.
struct Surroundings<'a> {
    before: &'a str,
    after: &'a str,
}

impl<'a> Surroundings<'a> {
    fn of(span: &'a Span) -> Self {
        let (before, after) =
            (&span.file.text()[..span.whole.start], &span.file.text()[span.whole.end..]);
        Self {
            before: before.rsplit('\n').next().unwrap_or_default(),
            after: after.split_inclusive('\n').next().unwrap_or_default(),
        }
    }
}

fn indent_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
