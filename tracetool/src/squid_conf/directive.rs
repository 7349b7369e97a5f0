//! One directive, its words, and what can be wrong with it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use crate::config_files::{ConfigFile, Span, range_in};
use crate::text::escape_terminal;

/// One directive, with its continuation lines joined.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Directive {
    /// The first word, such as `cache_dir`.
    pub name: String,
    /// The other words, without their quotes, up to any comment.
    pub args: Vec<String>,
    /// Everything after the name, with the values of macros put in.
    pub text: String,
    /// The words of `args` as they were written, with their quotes and macros.
    pub written_args: Vec<String>,
    /// The `if` block that it stands in.
    pub branch: Option<Branch>,
    /// The file that holds it, which may be an included one.
    pub file: PathBuf,
    /// The line on which it starts, from 1.
    pub line: usize,
    /// Its place in that file.
    pub span: Span,
}

/// A line with those that continue it.
pub(super) struct Joined {
    /// The number of the first.
    pub line: usize,
    text: String,
    /// The place in the file of each byte of the text.
    offsets: Vec<usize>,
}

impl Joined {
    pub fn starting_at(line: usize) -> Self {
        Self { line, text: String::new(), offsets: Vec::new() }
    }

    /// Adds a slice of the file's text.
    pub fn push(&mut self, part: &str, file: &ConfigFile) {
        self.text.push_str(part);
        self.offsets.extend(file.range_of(part));
    }

    /// Where a slice of the text stands in the file.
    fn place_of(&self, part: &str) -> Range<usize> {
        let offsets = &self.offsets[range_in(&self.text, part)];
        offsets.first().zip(offsets.last()).map_or(0..0, |(first, last)| *first..last + 1)
    }
}

/// One side of an `if` block.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// What follows `if`, with its macros.
    pub condition: String,
    /// Whether this is the side after `else`.
    pub is_else: bool,
}

impl Branch {
    /// The block that only the process of this number reads.
    pub fn of_process(number: u32) -> Self {
        Self { condition: format!("${{process_number}} = {number}"), is_else: false }
    }
}

/// A squid.conf that Squid would not accept either.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read {}: {cause}", printable(path))]
    Read {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// A line is at fault.
    #[error("{}:{line}: {}", printable(file), escape_terminal(problem.as_bytes()))]
    Line {
        /// The file.
        file: PathBuf,
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        problem: String,
    },
}

/// Something that an operator should know of a line. It prints safely for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The file.
    pub file: PathBuf,
    /// The line, from 1.
    pub line: usize,
    /// What there is to know.
    pub what: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = escape_terminal(self.what.as_bytes());
        write!(f, "{}:{}: {what}", printable(&self.file), self.line)
    }
}

fn printable(path: &Path) -> String {
    escape_terminal(path.as_os_str().as_encoded_bytes())
}

impl Directive {
    /// An error that points at this directive.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error::Line { file: self.file.clone(), line: self.line, problem: problem.into() }
    }

    /// A warning that points at this directive.
    pub fn warning(&self, what: impl Into<String>) -> Warning {
        Warning { file: self.file.clone(), line: self.line, what: what.into() }
    }

    /// A line as the process of this number sees it, in a default service.
    pub(super) fn new(joined: &Joined, process: u32, file: &Arc<ConfigFile>) -> Self {
        let all = joined.text.as_str();
        let (name, written) = all.split_once(char::is_whitespace).unwrap_or((all, ""));
        let args: Vec<_> = words(written, Syntax::Quotes).map(|w| joined.place_of(w)).collect();
        let of_name = joined.place_of(name);
        let whole = of_name.start..args.last().unwrap_or(&of_name).end;
        let text = (written.trim().replace("${process_number}", &process.to_string()))
            .replace("${process_name}", "squid")
            .replace("${service_name}", "squid");
        Self {
            name: name.into(),
            args: words(&text, Syntax::Quotes).map(unquote).collect(),
            written_args: words(written, Syntax::Quotes).map(String::from).collect(),
            text,
            branch: None,
            file: file.path().into(),
            line: joined.line,
            span: Span::new(Arc::clone(file), whole, args),
        }
    }

    /// The words as Squid splits them where it expects regular expressions.
    pub(super) fn regex_args(&self) -> Vec<&str> {
        words(&self.text, Syntax::Regex).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    /// A word may stand in quotes. Backslashes escape only there.
    Quotes,
    /// Quotes mean nothing, and a backslash keeps a space in its word.
    Regex,
}

/// The words before any comment.
fn words(mut text: &str, syntax: Syntax) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let first = text.chars().next().filter(|&c| c != '#')?;
        let is_quoted = syntax == Syntax::Quotes && matches!(first, '"' | '\'');
        let mut chars = text.char_indices().skip(usize::from(is_quoted));
        let end = loop {
            match chars.next() {
                None => break text.len(),
                Some((_, '\\')) if is_quoted || syntax == Syntax::Regex => drop(chars.next()),
                Some((at, c)) if is_quoted && c == first => break at + 1,
                Some((at, c)) if !is_quoted && c.is_whitespace() => break at,
                Some(_) => {}
            }
        };
        let (word, rest) = text.split_at(end);
        text = rest;
        Some(word)
    })
}

fn unquote(word: &str) -> String {
    let mut chars = word.chars();
    let Some(quote @ ('"' | '\'')) = chars.next() else { return word.into() };
    let mut bare = String::new();
    while let Some(c) = chars.next().filter(|&c| c != quote) {
        bare.extend(if c == '\\' { chars.next() } else { Some(c) });
    }
    bare
}
