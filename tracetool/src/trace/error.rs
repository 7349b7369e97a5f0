//! What can go wrong with a trace.

use std::io;

use super::VERSION;

/// A failure to read or write a trace. The caller knows the file's name and adds it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file does not start as a trace does.
    #[error("not a trace file (`tracetool convert` makes one from a log)")]
    NotATrace,
    /// The file is of this later format version.
    #[error("the trace has format version {0}, newer than the {VERSION} read here; upgrade Cuttle")]
    NewerVersion(u32),
    /// The file is cut or altered.
    #[error("the trace is damaged: {0}")]
    Damaged(&'static str),
    /// The writer was given a request that a trace cannot hold.
    #[error("cannot store the request: {0}")]
    Unstorable(&'static str),
}

/// Fails with `cause` unless what was read is `sound`.
pub(super) fn check(sound: bool, cause: &'static str) -> Result<(), Error> {
    if sound { Ok(()) } else { Err(Error::Damaged(cause)) }
}
