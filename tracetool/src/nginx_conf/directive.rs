//! One directive, and the errors that point at one.

use std::io;
use std::path::PathBuf;

use crate::config_files::Span;
use crate::text::escape_terminal;

/// One directive, with the directives of its block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Directive {
    /// The first word, such as `proxy_cache_path`.
    pub name: String,
    /// The other words, without their quotes and escapes.
    pub args: Vec<String>,
    /// What stands between its braces, if it has any. Embedded Lua is left out.
    pub block: Option<Vec<Directive>>,
    /// The file that holds it, which may be an included one.
    pub file: PathBuf,
    /// The line on which it starts, from 1.
    pub line: usize,
    /// Its place in that file, without its block.
    pub span: Span,
}

impl Directive {
    /// The directives of its block.
    pub fn children(&self) -> &[Self] {
        self.block.as_deref().unwrap_or_default()
    }

    /// The same without its block.
    pub(super) fn heading(&self) -> Self {
        let Self { name, args, file, line, span, .. } = self;
        let (name, args, file, span) = (name.clone(), args.clone(), file.clone(), span.clone());
        Self { name, args, block: None, file, line: *line, span }
    }

    /// An error that points at this directive.
    pub fn error(&self, problem: impl AsRef<str>) -> Error {
        Error::at(self.file.clone(), self.line, problem.as_ref())
    }

    /// The argument of a directive that takes exactly one.
    ///
    /// # Errors
    ///
    /// If it has none, or more.
    pub fn only_arg(&self) -> Result<&str, Error> {
        match &self.args[..] {
            [arg] => Ok(arg),
            _ => Err(self.error(format!("{} takes one argument; is a ';' missing?", self.name))),
        }
    }
}

/// The directives in the `http` block. A file that has none, such as one from `conf.d`, is taken
/// to be the inside of one.
pub(super) fn http_level(directives: &[Directive]) -> &[Directive] {
    http_block(directives).map_or(directives, Directive::children)
}

pub(super) fn http_block(directives: &[Directive]) -> Option<&Directive> {
    directives.iter().find(|directive| directive.name == "http")
}

/// A configuration that nginx would not accept either.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// A line is at fault.
    #[error("{}:{line}: {problem}", escape_terminal(file.as_os_str().as_encoded_bytes()))]
    Line {
        /// The file.
        file: PathBuf,
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        problem: String,
    },
}

impl Error {
    pub(super) fn at(file: PathBuf, line: usize, problem: &str) -> Self {
        Self::Line { file, line, problem: escape_terminal(problem.as_bytes()) }
    }
}
