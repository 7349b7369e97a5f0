//! The files of a server's configuration, each read once, and the places of directives in them.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::input;

/// More than any configuration has. It ends the reading of a device that never does.
const MAX_LEN: u64 = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The files that have been read. A second reader gets the same text, even of a pipe.
///
/// Clones share them.
#[derive(Clone, Debug, Default)]
pub struct ConfigFiles(Arc<Mutex<BTreeMap<PathBuf, Arc<ConfigFile>>>>);

impl ConfigFiles {
    /// The file at `path`, in any encoding.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn read(&self, path: &Path) -> io::Result<Arc<ConfigFile>> {
        let mut files = self.lock();
        if !files.contains_key(path) {
            files.insert(path.into(), ConfigFile::read(path)?.into());
        }
        Ok(Arc::clone(&files[path]))
    }

    /// The paths that have been read so far.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.lock().keys().cloned().collect()
    }

    /// A copy in which `changed` stand in for the files of their paths.
    #[must_use]
    pub fn with(&self, changed: impl IntoIterator<Item = ConfigFile>) -> Self {
        let mut files = self.lock().clone();
        files.extend(changed.into_iter().map(|file| (file.path.clone(), file.into())));
        Self(Arc::new(files.into()))
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Arc<ConfigFile>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One file of a configuration.
#[derive(PartialEq, Eq)]
pub struct ConfigFile {
    path: PathBuf,
    bytes: Vec<u8>,
    text: String,
    is_verbatim: bool,
}

impl ConfigFile {
    /// A file that holds `bytes`.
    pub fn new(path: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> Self {
        let bytes = bytes.into();
        let text = String::from_utf8_lossy(&bytes).into();
        Self { path: path.into(), bytes, text, is_verbatim: true }
    }

    fn read(path: &Path) -> io::Result<Self> {
        let (mut raw, mut decoded) = (Vec::new(), Vec::new());
        input::open(path)?.take(MAX_LEN).read_to_end(&mut raw)?;
        let text = input::as_text(Box::new(Cursor::new(raw.clone())))?;
        text.take(MAX_LEN).read_to_end(&mut decoded)?;
        let is_verbatim = raw.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&raw) == decoded;
        Ok(Self { is_verbatim, ..Self::new(path, if is_verbatim { raw } else { decoded }) })
    }

    /// The file called `path` whose text is this `range` of the text.
    pub(crate) fn part(&self, path: &Path, range: Range<usize>) -> Self {
        let bytes = &self.bytes[self.byte_offset(range.start)..self.byte_offset(range.end)];
        Self { is_verbatim: self.is_verbatim, ..Self::new(path, bytes) }
    }

    /// The name that it was read by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its text, with U+FFFD for what is not UTF-8.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes behind the text.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// False if the file had to be unpacked or recoded, and so does not hold these bytes.
    pub fn is_verbatim(&self) -> bool {
        self.is_verbatim
    }

    /// The place in the [bytes](Self::bytes) of a place in the [text](Self::text).
    pub fn byte_offset(&self, mut in_text: usize) -> usize {
        let mut offset = 0;
        for chunk in self.bytes.utf8_chunks() {
            if in_text <= chunk.valid().len() {
                break;
            }
            in_text = in_text.saturating_sub(chunk.valid().len() + '\u{fffd}'.len_utf8());
            offset += chunk.valid().len() + chunk.invalid().len();
        }
        offset + in_text
    }

    /// Where `part`, which is a slice of the text, lies in it.
    pub fn range_of(&self, part: &str) -> Range<usize> {
        range_in(&self.text, part)
    }
}

impl fmt::Debug for ConfigFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

/// Where `part`, which is a slice of `text`, lies in it.
pub(crate) fn range_in(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr().saturating_sub(text.as_ptr().addr());
    start..start + part.len()
}

/// Where a directive stands in the text of its file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The file.
    pub file: Arc<ConfigFile>,
    /// From its name to its last word, with the `;` or `{` that nginx has after that.
    pub whole: Range<usize>,
    /// Each word after the name, with its quotes.
    pub args: Vec<Range<usize>>,
}

impl Span {
    /// The place of the words at `args`, in the statement at `whole`.
    pub fn new(file: Arc<ConfigFile>, whole: Range<usize>, args: Vec<Range<usize>>) -> Self {
        Self { file, whole, args }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_in_the_text_are_found_in_bytes_that_are_not_utf_8() {
        let file = ConfigFile::new("a.conf", &b"# caf\xe9 \xff\xfe\nsize 1;"[..]);
        let at = file.byte_offset(file.text().find("size").unwrap());
        assert_eq!(&file.bytes()[at..], b"size 1;");
        assert_eq!(file.byte_offset(file.text().len()), file.bytes().len());
    }
}
