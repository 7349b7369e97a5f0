//! Where the requests come from.

#[cfg(feature = "convert")]
use std::path::PathBuf;
use std::sync::Arc;

#[cfg(feature = "convert")]
use cuttle_tracetool::convert::InputArgs;
use cuttle_tracetool::trace::Trace;

/// Where the requests come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// Traces, or logs, folders of logs, or `-` for standard input.
    #[cfg(feature = "convert")]
    Files {
        /// Logs are merged by time. A sweep replays each of several traces by itself.
        paths: Vec<PathBuf>,
        /// How logs are read.
        reading: Box<InputArgs>,
    },
    /// A trace that is open already.
    Trace {
        /// What messages and charts call it.
        name: String,
        /// The trace.
        trace: Arc<Trace>,
    },
}

impl Input {
    /// Whether a store.log is read beside the logs.
    pub(crate) fn has_store_log(&self) -> bool {
        match self {
            #[cfg(feature = "convert")]
            Self::Files { reading, .. } => !reading.store_log.is_empty(),
            Self::Trace { .. } => false,
        }
    }

    /// A short name without folders, which mean nothing to other readers.
    pub fn title(&self) -> String {
        match self {
            #[cfg(feature = "convert")]
            Self::Files { paths, .. } => {
                let name = |path: &PathBuf| match path.file_name().unwrap_or(path.as_os_str()) {
                    name if name == "-" => "standard input".into(),
                    name => name.to_string_lossy().into_owned(),
                };
                match &paths[..] {
                    [first, others @ ..] if others.len() > 2 => {
                        format!("{} and {} more", name(first), others.len())
                    }
                    few => few.iter().map(name).collect::<Vec<_>>().join(", "),
                }
            }
            Self::Trace { name, .. } => name.clone(),
        }
    }
}
