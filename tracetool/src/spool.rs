//! Temporary files without a name, which go when they are closed.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;

/// An empty file in the folder that `TMPDIR` names, open for reading and writing.
pub fn file() -> io::Result<File> {
    // The standard library's hash keys are random, and differ from call to call.
    let name = format!(".cuttle-{:016x}", RandomState::new().hash_one(std::process::id()));
    let path = std::env::temp_dir().join(name);
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.read(true).write(true).create_new(true).open(&path)?;
    std::fs::remove_file(&path).map(|()| file)
}
