//! Joins a configuration's files, which are on disk or in the output of `nginx -T`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::directive::{Directive, Error};
use super::syntax::{End, Scanner};
use crate::config_files::{ConfigFile, ConfigFiles};

/// Blocks and includes together. nginx has no limit, and crashes on a file that includes itself.
const MAX_DEPTH: usize = 64;
/// Files that include each other many times over would else take for ever.
const MAX_TEXT: usize = 256 << 20;
/// What an include costs of that, however short its file.
const TEXT_PER_INCLUDE: usize = 512;
const GLOB: glob::MatchOptions = glob::MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// Reads an nginx.conf, or the saved output of `nginx -T`.
///
/// Each `include` gives way to the directives of its files, and stays only if it matches none. A
/// relative one starts from the folder of the main file.
///
/// # Errors
///
/// If a file cannot be read, or breaks nginx's syntax.
pub fn read(path: impl AsRef<Path>) -> Result<Vec<Directive>, Error> {
    read_from(path.as_ref(), &ConfigFiles::default())
}

/// As [`read`], through `files`.
///
/// # Errors
///
/// As [`read`].
pub fn read_from(path: &Path, files: &ConfigFiles) -> Result<Vec<Directive>, Error> {
    let main = files.read(path).map_err(|cause| Error::Read { path: path.into(), cause })?;
    join(main, Store::Disk(files))
}

/// As [`read`], for text that is at hand. It opens no file, so only the output of `nginx -T` can
/// have includes.
///
/// # Errors
///
/// If the text breaks nginx's syntax.
pub fn parse(name: impl AsRef<Path>, text: &str) -> Result<Vec<Directive>, Error> {
    join(ConfigFile::new(name.as_ref(), text).into(), Store::Dump(BTreeMap::new()))
}

fn join(main: Arc<ConfigFile>, store: Store<'_>) -> Result<Vec<Directive>, Error> {
    let dumped = split_dump(&main);
    let named = |file: &Arc<ConfigFile>| (file.path().to_owned(), Arc::clone(file));
    let (main, store) = match dumped.first() {
        Some(first) => (first, Store::Dump(dumped.iter().map(named).collect())),
        None => (&main, store),
    };
    let folder = main.path().parent().unwrap_or(Path::new(""));
    Joiner { store, folder, text_left: MAX_TEXT }.block(&mut Scanner::new(main), None, 0)
}

/// The files in the output of `nginx -T`, main file first. There are none in any other text.
fn split_dump(dump: &ConfigFile) -> Vec<Arc<ConfigFile>> {
    let mut files = Vec::new();
    for line in dump.text().trim_start_matches('\u{feff}').split_inclusive('\n') {
        let (end, bare) = (dump.range_of(line).end, line.trim_end());
        let name = bare.strip_prefix("# configuration file ").and_then(|l| l.strip_suffix(':'));
        // nginx's own messages stand before or after the files, if both streams were saved.
        let is_message = bare.starts_with("nginx: ");
        match (name, files.last_mut()) {
            (Some(name), _) => files.push((Path::new(name), end..end)),
            (None, _) if is_message => {}
            // nginx adds a line feed to each file.
            (None, Some((_, range))) => range.end = end - usize::from(line.ends_with('\n')),
            (None, None) if bare.is_empty() => {}
            (None, None) => break,
        }
    }
    files.into_iter().map(|(path, range)| dump.part(path, range).into()).collect()
}

enum Store<'a> {
    Disk(&'a ConfigFiles),
    Dump(BTreeMap<PathBuf, Arc<ConfigFile>>),
}

impl Store<'_> {
    /// In the order of their names, as nginx includes them.
    fn matches(&self, pattern: &str) -> Result<Vec<PathBuf>, String> {
        match self {
            Self::Disk(_) => glob::glob_with(pattern, GLOB)
                .map_err(|error| error.msg)?
                .map(|file| file.map_err(|error| error.to_string()))
                .collect(),
            Self::Dump(files) => {
                let pattern = glob::Pattern::new(pattern).map_err(|error| error.msg)?;
                let names = files.keys().filter(|name| pattern.matches_path_with(name, GLOB));
                Ok(names.cloned().collect())
            }
        }
    }

    fn file(&self, path: &Path) -> Result<Arc<ConfigFile>, String> {
        match self {
            Self::Disk(files) => files.read(path).map_err(|error| {
                format!("{error}. On another machine, give the output of `nginx -T`")
            }),
            Self::Dump(files) => files.get(path).cloned().ok_or("it is not in this text".into()),
        }
    }
}

struct Joiner<'a> {
    store: Store<'a>,
    folder: &'a Path,
    text_left: usize,
}

impl Joiner<'_> {
    /// Reads up to the `}` of the block opened on line `opened`, or else to the end of the file.
    fn block(
        &mut self,
        scanner: &mut Scanner<'_>,
        opened: Option<usize>,
        depth: usize,
    ) -> Result<Vec<Directive>, Error> {
        let mut directives = Vec::new();
        loop {
            let statement = scanner.statement()?;
            let (line, mut words) = (statement.line, statement.words.into_iter());
            let Some(name) = words.next() else {
                return match (statement.end, opened) {
                    (End::File, Some(line)) => Err(scanner.error(line, "this block has no '}'")),
                    (End::CloseBrace, None) => Err(scanner.error(line, "unexpected '}'")),
                    _ => Ok(directives),
                };
            };
            let (file, span) = (statement.span.file.path().into(), statement.span);
            let mut directive =
                Directive { name, args: words.collect(), block: None, file, line, span };
            let is_block = statement.end == End::OpenBrace;
            if depth >= MAX_DEPTH && (is_block || directive.name == "include") {
                let problem = format!("blocks and includes are nested over {MAX_DEPTH} deep");
                return Err(directive.error(problem));
            }
            if is_block && directive.name.ends_with("_by_lua_block") {
                scanner.skip_lua(line)?;
                directive.block = Some(Vec::new());
            } else if is_block {
                directive.block = Some(self.block(scanner, Some(line), depth + 1)?);
            } else if directive.name == "include" {
                directives.extend(self.include(directive, depth + 1)?);
                continue;
            }
            directives.push(directive);
        }
    }

    fn include(&mut self, include: Directive, depth: usize) -> Result<Vec<Directive>, Error> {
        let name = include.only_arg()?;
        let fail = |why: String| include.error(format!("cannot include {name}: {why}"));
        let files = if name.contains(['*', '?', '[']) {
            let folder = glob::Pattern::escape(&self.folder.to_string_lossy());
            // To nginx `**` is the same as `*`.
            let pattern = Path::new(&folder).join(name.replace("**", "*"));
            self.store.matches(&pattern.to_string_lossy()).map_err(fail)?
        } else {
            vec![self.folder.join(name)]
        };
        let mut directives = Vec::new();
        for file in &files {
            let file = self.store.file(file).map_err(fail)?;
            self.text_left = (self.text_left.checked_sub(file.text().len() + TEXT_PER_INCLUDE))
                .ok_or_else(|| fail(format!("the files come to over {} MiB", MAX_TEXT >> 20)))?;
            directives.extend(self.block(&mut Scanner::new(&file), None, depth)?);
        }
        Ok(if files.is_empty() { vec![include] } else { directives })
    }
}
