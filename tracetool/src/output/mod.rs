//! Output files that appear whole or not at all.

mod draft;
mod kind;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub use kind::Kind;

/// A buffered file that is written beside its target and takes its place on
/// [`commit`](Self::commit). If the program ends before that, the target stays as it was.
///
/// Pipes, devices and `-` (standard output) cannot be replaced, and are written directly.
#[derive(Debug)]
pub struct AtomicFile {
    file: BufWriter<File>,
    target: PathBuf,
    is_draft: bool,
}

impl AtomicFile {
    /// Starts the file, unless `target` is one of `inputs` under any name, or a file in one of
    /// them that is a folder. Every error, now and later, names the target.
    pub fn create(target: impl AsRef<Path>, inputs: &[PathBuf]) -> io::Result<Self> {
        let target = target.as_ref();
        Self::open(target, inputs, None).map_err(|error| name_target(target, &error))
    }

    /// As [`create`](Self::create), but unless it is `forced`, it replaces only an empty file or an
    /// earlier output of this `kind`.
    pub fn create_as(
        kind: Kind,
        target: &Path,
        inputs: &[PathBuf],
        forced: bool,
    ) -> io::Result<Self> {
        let only = (!forced).then_some(kind);
        Self::open(target, inputs, only).map_err(|error| name_target(target, &error))
    }

    /// Fails if the target is one of further `inputs`, which were not known at the start.
    pub fn spare(&self, inputs: &[PathBuf]) -> io::Result<()> {
        refuse_input(&self.target, inputs).map_err(|error| name_target(&self.target, &error))
    }

    fn open(target: &Path, inputs: &[PathBuf], only: Option<Kind>) -> io::Result<Self> {
        let target = if target == "-" { Path::new("/dev/stdout") } else { target };
        let existing = fs::metadata(target).ok();
        let is_file = existing.as_ref().is_some_and(fs::Metadata::is_file);
        refuse_input(target, inputs)?;
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
            .iter()
            .any(|prefix| target.starts_with(prefix));
        if is_descriptor || existing.is_some() && !is_file {
            let file = if target == "/dev/stdout" {
                standard_output()?
            } else {
                File::options().append(true).open(target)?
            };
            return Ok(Self::new(file, target.into(), false));
        }
        only.map_or(Ok(()), |kind| kind.check_replaceable(target))?;

        // Replace what a symbolic link points to, not the link.
        let target = if is_file { target.canonicalize()? } else { target.into() };
        Ok(Self::new(draft::create(folder_of(&target))?, target, true))
    }

    fn new(file: File, target: PathBuf, is_draft: bool) -> Self {
        Self { file: BufWriter::with_capacity(1 << 16, file), target, is_draft }
    }

    /// Whether the bytes go to standard output, so that nothing else should.
    pub fn is_standard_output(&self) -> bool {
        !self.is_draft && is_same_file(&self.target, Path::new("/dev/stdout"))
    }

    /// Puts the whole file in its target's place.
    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let outcome = if self.is_draft { self.replace_target() } else { Ok(()) };
        outcome.map_err(|error| name_target(&self.target, &error))
    }

    fn replace_target(&self) -> io::Result<()> {
        let (file, existing) = (self.file.get_ref(), fs::metadata(&self.target).ok());
        // A file is given up only for one that is known to be on the disk. The long wait for that
        // comes while it has no name.
        existing.iter().try_for_each(|_| file.sync_data())?;
        let named = draft::name(file, folder_of(&self.target))?;
        if let Some(existing) = existing {
            File::options().write(true).open(&named)?.sync_data()?;
            fs::set_permissions(&named, existing.permissions())?;
        }
        Ok(named.persist(&self.target)?)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| name_target(&self.target, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| name_target(&self.target, &error))
    }
}

fn name_target(target: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", target.display()))
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn refuse_input(target: &Path, inputs: &[PathBuf]) -> io::Result<()> {
    if target.is_file() && inputs.iter().any(|input| is_input(target, input)) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is also an input"));
    }
    Ok(())
}

fn is_input(target: &Path, input: &Path) -> bool {
    let input = if input == "-" { Path::new("/dev/stdin") } else { input };
    is_same_file(target, input)
        || fs::read_dir(input)
            .is_ok_and(|files| files.flatten().any(|file| is_same_file(target, &file.path())))
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    file_identity(a).is_some_and(|a| Some(a) == file_identity(b))
}

/// A value that is equal for all names of one file.
#[cfg(unix)]
pub(crate) fn file_identity(path: &Path) -> Option<impl Ord + use<>> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
pub(crate) fn file_identity(path: &Path) -> Option<impl Ord + use<>> {
    path.canonicalize().ok()
}

/// A duplicate of the handle, which unlike a reopened `/dev/stdout` also works for sockets.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}
