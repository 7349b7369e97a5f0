//! What can stop a conversion.

use std::fmt::Display;

use crate::{nginx_conf, squid_conf, trace};

/// A failure to convert or load. Each message is one line, and names the input at fault.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The flags are wrong, or do not go with the inputs.
    #[error("{0}")]
    Usage(String),
    /// An input is missing, damaged, of an unknown format, or has no usable request.
    #[error("{name}: {cause}")]
    Input {
        /// The input, as it was given.
        name: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The squid.conf cannot be read.
    #[error(transparent)]
    SquidConf(#[from] squid_conf::Error),
    /// The nginx.conf cannot be read.
    #[error(transparent)]
    NginxConf(#[from] nginx_conf::Error),
    /// The trace cannot be written.
    #[error(transparent)]
    Write(#[from] trace::Error),
    /// The temporary trace cannot be written.
    #[error("cannot keep a temporary trace in {dir} (TMPDIR chooses the folder): {0}", dir = std::env::temp_dir().display())]
    Spool(trace::Error),
    /// The machine or the trace format has no room for the work.
    #[error("{0}")]
    Exhausted(String),
}

impl Error {
    pub(super) fn unusable(name: &str, cause: impl Display) -> Self {
        Self::Input { name: name.into(), cause: cause.to_string() }
    }
}
