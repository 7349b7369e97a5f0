//! A server's configuration, read once, and what its model leaves out of it.

mod size;
mod unmodelled;

use std::fmt::Debug;
use std::path::Path;

use cuttle_tracetool::config_files::ConfigFiles;
use serde::Serialize;

pub(crate) use size::{MEGABYTE, SIZE_UNITS, spell_size};
pub(crate) use unmodelled::{Caveats, Unmodelled, difference};

use crate::{Error, PolicySpec, Result};

/// What is the same for all configurations of a server.
pub(crate) struct Profile {
    /// As in a sentence: `Squid`.
    pub name: &'static str,
    /// Tells the `policy` of its results from a textbook policy: `model=squid`.
    pub mark: &'static str,
    /// The flag that gives its configuration, and where advised lines go.
    pub flag: &'static str,
    pub place: &'static str,
    /// The flags that it honours beside those that all servers do, parted by blanks.
    pub flags: &'static str,
    /// What makes it give URLs other keys than the log shows, send more than it stores, and log as
    /// a miss what it never looked up.
    pub other_keys: &'static str,
    pub other_sizes: &'static str,
    pub unseen_passes: &'static str,
}

impl Profile {
    /// Whether `policy` is the name of a result of this server's model.
    pub fn is_named_by(&self, policy: &str) -> bool {
        policy.split(':').any(|part| part.trim() == self.mark)
    }

    /// The names and values in `lru:NAME=VALUE...`, for a server that has no other policy.
    pub fn settings_of_lru<'a>(&self, policy: &'a str) -> Result<Vec<(&'a str, &'a str)>> {
        let mut parts = policy.split(':').map(str::trim).filter(|&part| part != self.mark);
        if parts.next() != Some("lru") {
            let name = self.name;
            return Err(Error::invalid(format!("{name} has only the policy lru, not '{policy}'")));
        }
        Ok(parts.map(|part| part.split_once('=').unwrap_or((part, ""))).collect())
    }
}

/// Where a configuration comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Defaults,
    File(&'a Path),
    /// Options on the command line, for a server that is set up by those.
    Options(&'a str),
}

/// What flags say of a site beside its configuration.
pub(crate) struct Environment<'a> {
    pub files: &'a ConfigFiles,
    pub block_size: Option<u64>,
    pub version: Option<&'a str>,
    pub log_only_headers: &'a [String],
}

/// The flags of the textbook's cache that can stand for directives. Sizes are in bytes.
pub(crate) struct Overrides<'a> {
    /// In hundredths of a percent.
    pub watermarks: Option<[u64; 2]>,
    pub max_object_size: Option<u64>,
    pub memory_size: Option<u64>,
    pub memory_policy: Option<&'a PolicySpec>,
    pub memory_max_object_size: Option<u64>,
}

/// One configuration of a server. Two that serialise alike are taken to behave alike.
///
/// `logging` is always the site that wrote the log.
pub(crate) trait Site: Caveats + Clone + Debug + Serialize + Send + Sync + 'static {
    const PROFILE: Profile;

    fn load(source: Source<'_>, environment: &Environment<'_>) -> Result<Self>;

    /// Whether the operator gave it, as opposed to its being the default.
    fn is_given(&self) -> bool;

    /// The same with another policy, another size in bytes, or both.
    fn varied(&self, policy: Option<&str>, size: Option<u64>) -> Result<Self>;

    fn overridden(&self, _: &Overrides<'_>) -> Result<Self> {
        Ok(self.clone())
    }

    /// Whether it only passes requests on, so that there is nothing to ask but what a cache gives.
    fn lacks_cache(&self) -> bool {
        false
    }

    /// Whether the trace must have its URLs.
    fn wants_urls(&self, _logging: &Self, _has_store_log: bool) -> bool {
        false
    }

    /// A remark on a flag that changes nothing in it.
    fn idle_flag(&self, _is_advice: bool) -> Option<&'static str> {
        None
    }
}
