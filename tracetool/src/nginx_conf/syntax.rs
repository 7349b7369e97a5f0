//! Splits one file into statements, as nginx does before it gives them meaning.

use std::sync::Arc;

use super::directive::Error;
use crate::config_files::{ConfigFile, Span};

/// Words up to a `;` or a brace.
pub(super) struct Statement {
    pub words: Vec<String>,
    pub end: End,
    pub line: usize,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Semicolon,
    OpenBrace,
    CloseBrace,
    File,
}

pub(super) struct Scanner<'a> {
    rest: &'a str,
    file: &'a Arc<ConfigFile>,
    line: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(file: &'a Arc<ConfigFile>) -> Self {
        Self { rest: file.text().trim_start_matches('\u{feff}'), file, line: 1 }
    }

    pub fn error(&self, line: usize, problem: &str) -> Error {
        Error::at(self.file.path().into(), line, problem)
    }

    /// A statement that ends in `;` or `{` has words, and any other has none.
    pub fn statement(&mut self) -> Result<Statement, Error> {
        self.skip_blanks();
        let (line, start) = (self.line, self.offset());
        let (mut words, mut args) = (Vec::new(), Vec::new());
        loop {
            let end = match self.peek() {
                Some(';') => End::Semicolon,
                Some('{') => End::OpenBrace,
                Some('}') => End::CloseBrace,
                None => End::File,
                Some(first) => {
                    let start = self.offset();
                    words.push(self.word(first)?);
                    args.extend((words.len() > 1).then(|| start..self.offset()));
                    self.skip_blanks();
                    continue;
                }
            };
            return match (end, words.first(), self.take()) {
                (End::Semicolon | End::OpenBrace, None, Some(mark)) => {
                    Err(self.error(line, &format!("unexpected '{mark}'")))
                }
                (End::CloseBrace | End::File, Some(name), _) => {
                    let name = crate::text::excerpt(name.as_bytes());
                    Err(self.error(line, &format!("'{name}' is not ended by ';'")))
                }
                _ => {
                    let span = Span::new(Arc::clone(self.file), start..self.offset(), args);
                    Ok(Statement { words, end, line, span })
                }
            };
        }
    }

    /// Passes the inside of a `*_by_lua_block`, which has Lua's strings and comments.
    pub fn skip_lua(&mut self, start: usize) -> Result<(), Error> {
        let mut depth = 1_usize;
        while depth > 0 {
            let after_dashes = self.rest.strip_prefix("--");
            if let Some(closer) = long_bracket_closer(after_dashes.unwrap_or(self.rest)) {
                self.skip_past(&closer);
                continue;
            }
            match self.take() {
                _ if after_dashes.is_some() => self.skip_past("\n"),
                Some('{') => depth += 1,
                Some('}') => depth -= 1,
                Some(quote @ ('"' | '\'')) => drop(self.quoted(quote)?),
                Some(_) => {}
                None => return Err(self.error(start, "this block has no '}'")),
            }
        }
        Ok(())
    }

    fn word(&mut self, first: char) -> Result<String, Error> {
        if first == '"' || first == '\'' {
            self.take();
            let word = self.quoted(first)?;
            return match self.peek() {
                Some(next) if !ends_word(next) && next != ')' => {
                    Err(self.error(self.line, &format!("unexpected '{next}' after a quote")))
                }
                _ => Ok(word),
            };
        }
        let mut word = String::new();
        // The brace of `${name}` opens no block.
        while let Some(c) =
            self.peek().filter(|&c| !ends_word(c) || c == '{' && word.ends_with('$'))
        {
            self.take();
            self.push_unescaped(c, &mut word);
        }
        Ok(word)
    }

    fn quoted(&mut self, quote: char) -> Result<String, Error> {
        let (start, mut word) = (self.line, String::new());
        loop {
            match self.take() {
                Some(c) if c == quote => return Ok(word),
                Some(c) => self.push_unescaped(c, &mut word),
                None => return Err(self.error(start, &format!("this {quote} is never closed"))),
            }
        }
    }

    /// Unknown escapes keep their backslash, which is how regular expressions get theirs.
    fn push_unescaped(&mut self, c: char, word: &mut String) {
        match (c == '\\').then(|| self.take()).flatten() {
            None => word.push(c),
            Some(same @ ('"' | '\'' | '\\')) => word.push(same),
            Some('t') => word.push('\t'),
            Some('r') => word.push('\r'),
            Some('n') => word.push('\n'),
            Some(other) => word.extend([c, other]),
        }
    }

    fn skip_blanks(&mut self) {
        loop {
            match self.peek() {
                Some('#') => self.skip_past("\n"),
                Some(c) if is_blank(c) => drop(self.take()),
                _ => return,
            }
        }
    }

    fn skip_past(&mut self, mark: &str) {
        let end = self.rest.find(mark).map_or(self.rest.len(), |at| at + mark.len());
        let (skipped, rest) = self.rest.split_at(end);
        (self.rest, self.line) = (rest, self.line + skipped.matches('\n').count());
    }

    fn offset(&self) -> usize {
        self.file.text().len() - self.rest.len()
    }

    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn take(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.rest = &self.rest[c.len_utf8()..];
        self.line += usize::from(c == '\n');
        Some(c)
    }
}

fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

fn ends_word(c: char) -> bool {
    is_blank(c) || c == ';' || c == '{'
}

/// What ends the long string of Lua's that `text` starts with: `]==]` for `[==[`.
fn long_bracket_closer(text: &str) -> Option<String> {
    let inside = text.strip_prefix('[')?;
    let after = inside.trim_start_matches('=');
    after.starts_with('[').then(|| format!("]{}]", &inside[..inside.len() - after.len()]))
}
