//! What can go wrong in a simulation.

use cuttle_tracetool::trace;
use cuttle_tracetool::units::format_size;

/// Why a simulation could not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The trace could not be read.
    #[error(transparent)]
    Trace(#[from] trace::Error),
    /// A value is wrong, or settings do not go together.
    #[error("{0}")]
    Invalid(String),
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

impl Error {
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
