//! From files to the directives that one of Squid's processes obeys.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::directive::{Branch, Directive, Error, Joined, Warning};
use crate::config_files::{ConfigFile, ConfigFiles};

/// Squid's own limit.
const MAX_INCLUDE_DEPTH: usize = 16;

/// A squid.conf and its included files, as one of Squid's processes reads them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The directives in force, in order. `include` and `if` are resolved and do not appear.
    pub directives: Vec<Directive>,
    /// What was passed over, and what Squid takes otherwise than it looks.
    pub warnings: Vec<Warning>,
    process: u32,
    files: ConfigFiles,
}

/// An `if` whose `endif` is still to come.
struct OpenIf {
    start: Directive,
    holds: bool,
    is_else: bool,
}

impl Reading {
    /// Reads for the process with this `${process_number}`. Workers count from 1.
    ///
    /// A relative `include` is looked for beside the file that names it.
    pub fn by_process(path: impl AsRef<Path>, process: u32) -> Result<Self, Error> {
        Self::from_files(path.as_ref(), process, &ConfigFiles::default())
    }

    /// As [`by_process`](Self::by_process), through `files`.
    pub fn from_files(path: &Path, process: u32, files: &ConfigFiles) -> Result<Self, Error> {
        let files = files.clone();
        let mut reading = Self { directives: Vec::new(), warnings: Vec::new(), process, files };
        reading.add_file(path, 0, None)?;
        Ok(reading)
    }

    fn add_file(&mut self, path: &Path, depth: usize, outer: Option<&Branch>) -> Result<(), Error> {
        let file =
            self.files.read(path).map_err(|cause| Error::Read { path: path.into(), cause })?;
        let mut open: Vec<OpenIf> = Vec::new();
        for mut directive in self.join_lines(&file) {
            let stray = || directive.error(format!("'{}' has no 'if'", directive.name));
            match directive.name.as_str() {
                "if" => {
                    if !open.is_empty() {
                        let what = "inside this 'if', Squid heeds none of the outer ones";
                        self.warnings.push(directive.warning(what));
                    }
                    open.push(OpenIf {
                        holds: decide(&directive)?,
                        start: directive,
                        is_else: false,
                    });
                }
                "else" => open.last_mut().ok_or_else(stray)?.is_else ^= true,
                "endif" => drop(open.pop().ok_or_else(stray)?),
                _ if open.last().is_some_and(|block| block.holds == block.is_else) => {}
                name => {
                    directive.branch = self.branch(outer, open.last());
                    if name == "include" {
                        self.include(&directive, depth)?;
                    } else {
                        self.directives.push(directive);
                    }
                }
            }
        }
        open.pop().map_or(Ok(()), |block| Err(block.start.error("'if' has no 'endif'")))
    }

    /// One block that stands for both. Squid's cannot be nested.
    fn branch(&self, outer: Option<&Branch>, inner: Option<&OpenIf>) -> Option<Branch> {
        let is_by_process = |block: &&OpenIf| block.start.written_args.concat().contains("${");
        match (outer, inner.filter(is_by_process)) {
            (Some(_), Some(_)) => Some(Branch::of_process(self.process)),
            (None, Some(OpenIf { start, is_else, .. })) => {
                Some(Branch { condition: start.written_args.join(" "), is_else: *is_else })
            }
            (_, None) => outer.cloned(),
        }
    }

    /// Joins continued lines and drops comments, which may also stand between continued lines.
    fn join_lines(&mut self, file: &Arc<ConfigFile>) -> Vec<Directive> {
        let (mut directives, mut pending) = (Vec::new(), None);
        for (number, line) in (1..).zip(lines(file.text()).map(str::trim_start)) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let mut joined = pending.take().unwrap_or(Joined::starting_at(number));
            joined.push(line.strip_suffix('\\').unwrap_or(line), file);
            if line.ends_with('\\') {
                pending = Some(joined);
                continue;
            }
            if line.trim_end().ends_with('\\') {
                let what = "a space follows the backslash, so Squid does not continue this line";
                self.warnings.push(Warning {
                    file: file.path().into(),
                    line: number,
                    what: what.into(),
                });
            }
            directives.push(Directive::new(&joined, self.process, file));
        }
        if let Some(Joined { line, .. }) = pending {
            let what = "the file ends after a backslash, so Squid drops this line".into();
            self.warnings.push(Warning { file: file.path().into(), line, what });
        }
        directives
    }

    fn include(&mut self, directive: &Directive, depth: usize) -> Result<(), Error> {
        if depth >= MAX_INCLUDE_DEPTH {
            let problem = format!("includes are nested over {MAX_INCLUDE_DEPTH} deep");
            return Err(directive.error(problem));
        }
        let own_block = Branch::of_process(self.process);
        let is_by_process = directive.written_args.concat().contains("${process_number}");
        let branch = if is_by_process { Some(&own_block) } else { directive.branch.as_ref() };
        for name in &directive.args {
            let files = matching_files(name, directive)?;
            if files.is_empty() {
                let what = format!("include {name} matches no file, so its settings are missing");
                self.warnings.push(directive.warning(what));
            }
            files.iter().try_for_each(|file| self.add_file(file, depth + 1, branch))?;
        }
        Ok(())
    }
}

/// Lines may end as on any system.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.trim_start_matches('\u{feff}')
        .lines()
        .flat_map(|line| line.trim_end_matches('\r').split('\r'))
}

/// A name in a directive, taken from the folder of its file.
pub(super) fn beside(directive: &Directive, name: &str) -> PathBuf {
    directive.file.parent().unwrap_or(Path::new("")).join(name)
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

fn matching_files(name: &str, directive: &Directive) -> Result<Vec<PathBuf>, Error> {
    if !name.contains(['*', '?', '[']) {
        let file = beside(directive, name);
        let missing = || directive.error(format!("the included file {name} does not exist"));
        return file.exists().then(|| vec![file]).ok_or_else(missing);
    }
    let folder = glob::Pattern::escape(&beside(directive, "").to_string_lossy());
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    glob::glob_with(&Path::new(&folder).join(name).to_string_lossy(), options)
        .map_err(|error| directive.error(format!("cannot include {name}: {}", error.msg)))?
        .map(|file| file.map_err(|error| directive.error(error.to_string())))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads the first of `files`.
    fn read_files(files: &[(&str, &str)], process: u32) -> Result<Reading, String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Reading::by_process(folder.path().join(files[0].0), process).map_err(|e| e.to_string())
    }

    /// Each directive as `line name|arg|arg`.
    fn spelt(files: &[(&str, &str)]) -> Vec<String> {
        let spell = |d: &Directive| format!("{} {}|{}", d.line, d.name, d.args.join("|"));
        read_files(files, 1).unwrap().directives.iter().map(spell).collect()
    }

    #[test]
    fn lines_are_joined_and_split_into_words() {
        let conf = "\u{feff}# note\r\ncache_dir ufs \\\r\n# why\r\n  \"/a \\\"b\" 100 # MB\r\n\
                    refresh_pattern \\.gif$ 0";
        let expected = ["2 cache_dir|ufs|/a \"b|100", r"5 refresh_pattern|\.gif$|0"];
        assert_eq!(spelt(&[("squid.conf", conf)]), expected);
    }

    #[test]
    fn includes_and_conditions_are_resolved_in_order() {
        let conf = "include *.inc none/*\nif ${process_number} = 2\nx 1\nelse\ny 2\nendif";
        let files = [("squid.conf", conf), ("b.inc", "b 1"), ("a.inc", "a 1")];
        assert_eq!(spelt(&files), ["1 a|1", "1 b|1", "5 y|2"]);
    }

    #[test]
    fn a_directive_keeps_its_macros_and_its_block() {
        let conf = "if ${process_number} = 1\nelse\na /${process_number}\nendif\n\
                    include ${process_number}.conf";
        let read = read_files(&[("squid.conf", conf), ("2.conf", "b")], 2).unwrap().directives;
        assert_eq!([&read[0].args[0], &read[0].written_args[0]], ["/2", "/${process_number}"]);
        assert_eq!(read[0].branch, Some(Branch { is_else: true, ..Branch::of_process(1) }));
        assert_eq!(read[1].branch, Some(Branch::of_process(2)));
    }

    #[test]
    fn surprises_are_taken_as_squid_takes_them_and_named() {
        for (conf, directives, warning) in [
            ("include none/*.conf", 0, "squid.conf:1: include none/*.conf matches no file"),
            ("if false\nif true\nx\nendif\nendif", 1, "squid.conf:2: inside this 'if'"),
            ("a \\ \nb", 2, "squid.conf:1: a space follows the backslash"),
            ("a\nb \\\n", 1, "squid.conf:2: the file ends after a backslash"),
        ] {
            let reading = read_files(&[("squid.conf", conf)], 1).unwrap();
            assert_eq!(reading.directives.len(), directives, "{conf}");
            assert!(reading.warnings[0].to_string().contains(warning), "{conf}");
        }
    }

    #[test]
    fn faults_name_their_line() {
        for (conf, message) in [
            ("\ninclude squid.conf", "squid.conf:2: includes are nested over 16 deep"),
            ("include gone", "squid.conf:1: the included file gone does not exist"),
            ("if true", "squid.conf:1: 'if' has no 'endif'"),
            ("else", "squid.conf:1: 'else' has no 'if'"),
        ] {
            let error = read_files(&[("squid.conf", conf)], 1).unwrap_err();
            assert!(error.ends_with(message), "{conf}");
        }
    }
}
