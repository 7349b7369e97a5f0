//! What can go wrong in a simulation.

use cuttle_tracetool::trace;
use cuttle_tracetool::units::format_size;

/// Why a simulation could not run. [`kind`](Self::kind) sorts the causes for a program to act on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The trace could not be read.
    #[error(transparent)]
    Trace(#[from] trace::Error),
    /// A value is wrong, or settings do not go together.
    #[error("{0}")]
    Invalid(String),
    /// The value of this flag is wrong.
    #[error("{flag}: {problem}")]
    #[non_exhaustive]
    Setting {
        /// The flag, such as `--squid-version`.
        flag: &'static str,
        /// What is wrong with its value.
        problem: String,
    },
    /// The trace lacks something that was asked for.
    #[error("{0}")]
    Unsuitable(String),
    /// Even one simulation at a time is too much for the memory budget.
    #[error(
        "this needs about {} of memory, and the budget is {}; simulate a share of the objects \
         with --sample, or raise --memory-budget",
        format_size(*needed),
        format_size(*budget)
    )]
    #[non_exhaustive]
    Memory {
        /// The bytes needed.
        needed: u64,
        /// The bytes allowed.
        budget: u64,
    },
    /// Shards do not make a whole.
    #[error("{0}")]
    Shards(String),
    /// The trace of this name could not be read.
    #[error("{name}")]
    #[non_exhaustive]
    InTrace {
        /// The trace's name.
        name: String,
        /// What is wrong with it.
        source: trace::Error,
    },
    /// A squid.conf could not be read.
    #[error(transparent)]
    SquidConf(#[from] cuttle_tracetool::squid_conf::Error),
    /// The logs could not be read.
    #[cfg(feature = "convert")]
    #[error(transparent)]
    Logs(cuttle_tracetool::convert::Error),
}

/// The broad cause of an [`Error`], whichever part of a run found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is wrong, in a call or in a server's configuration, or settings do not go together.
    Usage,
    /// A log or a squid.conf is missing, cannot be understood, or is no such file.
    Input,
    /// A trace is damaged or cut short.
    Damaged,
    /// A trace is of a later release.
    NewerVersion,
    /// The trace lacks something that was asked for.
    Unsuitable,
    /// Memory, or a limit of the trace format, would not suffice.
    TooLarge,
    /// Shards do not make a whole.
    Shards,
    /// The system failed to read or write a trace.
    Io,
}

impl Error {
    /// Its broad cause.
    ///
    /// ```
    /// use cuttle_sim::{ErrorKind, PolicySpec};
    ///
    /// assert_eq!("lur".parse::<PolicySpec>().unwrap_err().kind(), ErrorKind::Usage);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        let of_trace = |error: &trace::Error| match error {
            trace::Error::NotATrace => ErrorKind::Input,
            trace::Error::NewerVersion(_) => ErrorKind::NewerVersion,
            trace::Error::Damaged(_) => ErrorKind::Damaged,
            trace::Error::Unstorable(_) => ErrorKind::TooLarge,
            _ => ErrorKind::Io,
        };
        match self {
            Self::Trace(source) | Self::InTrace { source, .. } => of_trace(source),
            Self::Invalid(_) | Self::Setting { .. } => ErrorKind::Usage,
            Self::Unsuitable(_) => ErrorKind::Unsuitable,
            Self::Memory { .. } => ErrorKind::TooLarge,
            Self::Shards(_) => ErrorKind::Shards,
            Self::SquidConf(_) => ErrorKind::Input,
            #[cfg(feature = "convert")]
            Self::Logs(error) => match error {
                cuttle_tracetool::convert::Error::Spool(source) => of_trace(source),
                _ => ErrorKind::Input,
            },
        }
    }

    /// Only for failures that a release gave as `Invalid`, which programs may match. Others get a
    /// variant with fields.
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }
}

#[cfg(feature = "convert")]
impl From<cuttle_tracetool::convert::Error> for Error {
    fn from(error: cuttle_tracetool::convert::Error) -> Self {
        match error {
            cuttle_tracetool::convert::Error::Usage(problem) => Self::Invalid(problem),
            other => Self::Logs(other),
        }
    }
}

/// The result of most things in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;
