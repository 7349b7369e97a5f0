//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A buffered file that is written beside its target and takes its place on
/// [`commit`](Self::commit). If it is dropped before that, the target stays as it was.
///
/// Pipes, devices and `-` (standard output) cannot be replaced, and are written directly.
#[derive(Debug)]
pub struct AtomicFile {
    file: BufWriter<File>,
    target: PathBuf,
    temporary: Option<TempPath>,
}

impl AtomicFile {
    /// Starts the file, unless `target` is one of `inputs` under any name, or a file in one of
    /// them that is a folder. Every error, now and later, names the target.
    pub fn create(target: impl AsRef<Path>, inputs: &[PathBuf]) -> io::Result<Self> {
        let target = target.as_ref();
        Self::open(target, inputs).map_err(|error| name_target(target, &error))
    }

    fn open(target: &Path, inputs: &[PathBuf]) -> io::Result<Self> {
        let target = if target == "-" { Path::new("/dev/stdout") } else { target };
        let existing = fs::metadata(target).ok();
        let is_file = existing.as_ref().is_some_and(fs::Metadata::is_file);
        if is_file && inputs.iter().any(|input| is_input(target, input)) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is also an input"));
        }
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
            .iter()
            .any(|prefix| target.starts_with(prefix));
        if is_descriptor || existing.is_some() && !is_file {
            let file = if target == "/dev/stdout" {
                standard_output()?
            } else {
                File::options().append(true).open(target)?
            };
            return Ok(Self::new(file, target.into(), None));
        }

        // Replace what a symbolic link points to, not the link.
        let target = if is_file { target.canonicalize()? } else { target.into() };
        let folder = target.parent().unwrap_or(Path::new(""));
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".cuttle-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self::new(file, target, Some(temporary)))
    }

    fn new(file: File, target: PathBuf, temporary: Option<TempPath>) -> Self {
        Self { file: BufWriter::with_capacity(1 << 16, file), target, temporary }
    }

    /// Whether the bytes go to standard output, so that nothing else should.
    pub fn is_standard_output(&self) -> bool {
        self.temporary.is_none() && is_same_file(&self.target, Path::new("/dev/stdout"))
    }

    /// Puts the whole file in its target's place.
    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let Some(temporary) = self.temporary else { return Ok(()) };
        // A file is given up only for one that is known to be on the disk.
        let synced = if self.target.exists() { self.file.get_ref().sync_data() } else { Ok(()) };
        synced
            .and_then(|()| Ok(temporary.persist(&self.target)?))
            .map_err(|error| name_target(&self.target, &error))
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
