//! A file that has no name until it is whole, so that no end of the program can leave it behind.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use tempfile::{Builder, TempPath};

/// A file without a name, on the file system of `folder`.
pub(super) fn create(folder: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = open(folder, flags, Mode::from_raw_mode(0o666)) {
            return Ok(file.into());
        }
    }
    tempfile::tempfile_in(folder)
}

/// Gives the file a passing name in `folder`. Where the system cannot, it is copied there.
pub(super) fn name(mut file: &File, folder: &Path) -> io::Result<TempPath> {
    let mut names = Builder::new();
    names.prefix(".cuttle-").suffix(".part");
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};
        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
        let link = |path: &Path| Ok(linkat(CWD, &own, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
        if let Ok(linked) = names.make_in(folder, link) {
            return Ok(linked.into_temp_path());
        }
    }
    let (mut copy, path) = names.make_in(folder, |path| File::create_new(path))?.into_parts();
    file.rewind()?;
    io::copy(&mut file, &mut copy)?;
    Ok(path)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = tempfile::tempfile_in(&folder).unwrap();
        file.write_all(b"whole").unwrap();
        assert_eq!(std::fs::read(name(&file, folder.path()).unwrap()).unwrap(), b"whole");
    }
}
