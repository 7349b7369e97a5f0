//! Splits a squid.conf into directives, as Squid does before it gives them meaning.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::input;

/// Squid's own limit.
const MAX_INCLUDE_DEPTH: usize = 16;
/// The values that the macros have in the first worker of a default service.
const MACROS: [(&str, &str); 3] =
    [("${process_number}", "1"), ("${process_name}", "squid-1"), ("${service_name}", "squid")];

/// One directive, with its continuation lines joined.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Directive {
    /// The first word, such as `cache_dir`.
    pub name: String,
    /// The other words, without their quotes, up to any comment.
    pub args: Vec<String>,
    /// Everything after the name, as it was written.
    pub text: String,
    /// The file that holds it, which may be an included one.
    pub file: PathBuf,
    /// The line on which it starts, from 1.
    pub line: usize,
}

/// A squid.conf that Squid would not accept either.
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
    #[error("{}:{line}: {problem}", file.display())]
    Line {
        /// The file.
        file: PathBuf,
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        problem: String,
    },
}

impl Directive {
    /// An error that points at this directive.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error::Line { file: self.file.clone(), line: self.line, problem: problem.into() }
    }

    fn new(text: &str, file: &Path, line: usize) -> Self {
        let text =
            MACROS.iter().fold(text.to_owned(), |text, (name, value)| text.replace(name, value));
        let (name, text) = text.split_once(char::is_whitespace).unwrap_or((&text, ""));
        Self {
            name: name.into(),
            args: split_words(text),
            text: text.trim().into(),
            file: file.into(),
            line,
        }
    }
}

/// Reads the directives in force, in order. `include` and `if` are resolved and do not appear.
///
/// Conditions are decided as for Squid's first worker. A relative `include` is looked for beside
/// the file that names it.
pub fn read(path: impl AsRef<Path>) -> Result<Vec<Directive>, Error> {
    let mut directives = Vec::new();
    read_into(path.as_ref(), 0, &mut directives)?;
    Ok(directives)
}

fn read_into(path: &Path, depth: usize, out: &mut Vec<Directive>) -> Result<(), Error> {
    let mut bytes = Vec::new();
    input::open_text(path)
        .and_then(|mut file| file.read_to_end(&mut bytes))
        .map_err(|cause| Error::Read { path: path.into(), cause })?;
    // Each open `if`, and whether its branch at hand applies.
    let mut conditions: Vec<(Directive, bool)> = Vec::new();
    for directive in directives(&String::from_utf8_lossy(&bytes), path) {
        let stray = || directive.error(format!("'{}' has no 'if'", directive.name));
        match directive.name.as_str() {
            "if" => {
                let holds = decide(&directive)?;
                conditions.push((directive, holds));
            }
            "else" => conditions.last_mut().ok_or_else(stray)?.1 ^= true,
            "endif" => drop(conditions.pop().ok_or_else(stray)?),
            _ if conditions.iter().any(|(_, applies)| !applies) => {}
            "include" => {
                for file in included_files(&directive, depth)? {
                    read_into(&file, depth + 1, out)?;
                }
            }
            _ => out.push(directive),
        }
    }
    conditions.pop().map_or(Ok(()), |(open, _)| Err(open.error("'if' has no 'endif'")))
}

/// Joins continued lines and drops comments, which may also stand between continued lines.
fn directives(text: &str, file: &Path) -> Vec<Directive> {
    let mut directives = Vec::new();
    let mut pending: Option<(usize, String)> = None;
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let (start, mut joined) = pending.take().unwrap_or((number, String::new()));
        joined.push_str(line.strip_suffix('\\').unwrap_or(line));
        if line.ends_with('\\') {
            pending = Some((start, joined));
        } else {
            directives.push(Directive::new(&joined, file, start));
        }
    }
    directives.extend(pending.map(|(start, joined)| Directive::new(&joined, file, start)));
    directives
}

/// Backslashes escape only inside quotes, so that regular expressions stay as they are.
fn split_words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut chars = text.chars();
    while let Some(first) = chars.find(|c| !c.is_whitespace()).filter(|&c| c != '#') {
        let mut word = String::new();
        if first == '"' || first == '\'' {
            while let Some(c) = chars.next().filter(|&c| c != first) {
                word.extend(if c == '\\' { chars.next() } else { Some(c) });
            }
        } else {
            word.push(first);
            word.extend(chars.by_ref().take_while(|c| !c.is_whitespace()));
        }
        words.push(word);
    }
    words
}

fn decide(directive: &Directive) -> Result<bool, Error> {
    let condition = directive.args.concat();
    let equality = || {
        let (left, right) = condition.split_once('=')?;
        Some(left.parse::<i64>().ok()? == right.parse::<i64>().ok()?)
    };
    (condition.parse().ok().or_else(equality))
        .ok_or_else(|| directive.error("a condition must be true, false or NUMBER = NUMBER"))
}

fn included_files(directive: &Directive, depth: usize) -> Result<Vec<PathBuf>, Error> {
    if depth >= MAX_INCLUDE_DEPTH {
        return Err(directive.error(format!("includes are nested over {MAX_INCLUDE_DEPTH} deep")));
    }
    let folder = directive.file.parent().unwrap_or(Path::new(""));
    let mut files = Vec::new();
    for name in &directive.args {
        if name.contains(['*', '?', '[']) {
            let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(name);
            let options = glob::MatchOptions {
                require_literal_leading_dot: true,
                ..glob::MatchOptions::new()
            };
            let matches =
                glob::glob_with(&pattern.to_string_lossy(), options).map_err(|error| {
                    directive.error(format!("cannot include {name}: {}", error.msg))
                })?;
            for file in matches {
                files.push(file.map_err(|error| directive.error(error.to_string()))?);
            }
        } else if folder.join(name).exists() {
            files.push(folder.join(name));
        } else {
            return Err(directive.error(format!("the included file {name} does not exist")));
        }
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads the first of `files`, and gives each directive as `line name|arg|arg`.
    fn read_files(files: &[(&str, &str)]) -> Result<Vec<String>, String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let directives = read(folder.path().join(files[0].0)).map_err(|error| error.to_string())?;
        Ok(directives
            .iter()
            .map(|d| format!("{} {}|{}", d.line, d.name, d.args.join("|")))
            .collect())
    }

    #[test]
    fn lines_are_joined_and_split_into_words() {
        let conf = "\u{feff}# note\r\ncache_dir ufs \\\r\n# why\r\n  \"/a \\\"b\" 100 # MB\r\n\
                    refresh_pattern \\.gif$ 0";
        let expected = ["2 cache_dir|ufs|/a \"b|100", r"5 refresh_pattern|\.gif$|0"];
        assert_eq!(read_files(&[("squid.conf", conf)]).unwrap(), expected);
    }

    #[test]
    fn includes_and_conditions_are_resolved_in_order() {
        let conf =
            "include *.inc none/*\nif ${process_number} = 2\nif true\nx 1\nendif\nelse\ny 2\nendif";
        let files = [("squid.conf", conf), ("b.inc", "b 1"), ("a.inc", "a 1")];
        assert_eq!(read_files(&files).unwrap(), ["1 a|1", "1 b|1", "7 y|2"]);
    }

    #[test]
    fn faults_name_their_line() {
        for (conf, message) in [
            ("\ninclude squid.conf", "squid.conf:2: includes are nested over 16 deep"),
            ("include gone", "squid.conf:1: the included file gone does not exist"),
            ("if true", "squid.conf:1: 'if' has no 'endif'"),
            ("else", "squid.conf:1: 'else' has no 'if'"),
        ] {
            assert!(read_files(&[("squid.conf", conf)]).unwrap_err().ends_with(message), "{conf}");
        }
    }
}
