//! The configurations of a run's servers, whatever their kind.

use std::path::Path;

use cuttle_tracetool::trace::{Summary, Trace};
use serde::Serialize;

use crate::describe::basis_points;
use crate::servers::{Learning, squid};
use crate::{Error, Layout, ModelKind, Result, Run, ServerChoice, Simulation};

/// One configuration of a real cache.
#[derive(Clone, Debug, Serialize)]
pub(crate) enum Server {
    Squid(squid::Config),
}

/// The server that wrote the log, and those to try in its place.
#[derive(Serialize)]
pub(crate) struct Servers {
    pub(crate) logging: Server,
    /// Whether the user described it. If not, it has its defaults.
    pub(crate) is_described: bool,
    pub(crate) what_ifs: Vec<Server>,
    #[serde(skip)]
    pub(crate) learning: Learning,
}

impl Servers {
    pub(crate) fn read(run: &Run, kind: ModelKind) -> Result<Self> {
        let choice = &run.server;
        let file = choice.squid_conf.as_deref();
        let what_ifs = choice.what_ifs.iter().map(|file| Server::read(kind, Some(file), choice));
        let logging = Server::read(kind, file, choice)?;
        Ok(Self {
            learning: logging.learning(),
            logging,
            is_described: file.is_some(),
            what_ifs: what_ifs.collect::<Result<_>>()?,
        })
    }

    pub(crate) fn need_urls(&self, has_store_log: bool) -> bool {
        self.what_ifs.iter().chain([&self.logging]).any(|server| match server {
            Server::Squid(config) => config.needs_urls(has_store_log),
        })
    }

    /// `server` in the place of the one that wrote the log.
    pub(crate) fn simulation(&self, server: &Server, trace: &Summary) -> Result<Simulation> {
        match server {
            Server::Squid(config) => config.simulation_by(&self.learning, trace),
        }
    }

    /// What a simulation of `server` on this trace leaves out, a sentence each.
    pub(crate) fn caveats(&self, server: &Server, trace: &Trace) -> Result<Vec<String>> {
        Ok([server.caveats(trace.summary()), self.learning.caveats(trace)?].concat())
    }
}

impl Server {
    fn read(_kind: ModelKind, file: Option<&Path>, choice: &ServerChoice) -> Result<Self> {
        let mut config = file.map(squid::Config::read).transpose()?.unwrap_or_default();
        config.block_size = choice.block_size.unwrap_or(config.block_size);
        Ok(Self::Squid(config))
    }

    /// What is to be learnt from a log that this server wrote.
    fn learning(&self) -> Learning {
        match self {
            Self::Squid(config) => Learning::new(config),
        }
    }

    /// What a simulation of this trace leaves out, a sentence each.
    pub(crate) fn caveats(&self, trace: &Summary) -> Vec<String> {
        match self {
            Self::Squid(config) => config.caveats(trace),
        }
    }

    /// This server with the settings of `layout` in the place of its directives.
    pub(crate) fn with_layout(&self, layout: &Layout, trace: &Summary) -> Result<Self> {
        let mut server = self.clone();
        match &mut server {
            Self::Squid(config) => override_directives(config, layout, trace)?,
        }
        Ok(server)
    }

    /// This server with another policy, another size in bytes, or both.
    pub(crate) fn varied(&self, policy: Option<&str>, size: Option<u64>) -> Result<Self> {
        match self {
            Self::Squid(config) => {
                let wrong =
                    |why| Error::Invalid(format!("--policy: {why} (or use --model textbook)"));
                let change = policy.map(str::parse).transpose().map_err(wrong)?;
                config.what_if(change.as_ref(), size).map(Self::Squid)
            }
        }
    }
}

fn override_directives(config: &mut squid::Config, layout: &Layout, trace: &Summary) -> Result<()> {
    if let Some(marks) = layout.watermarks.map(basis_points) {
        if marks.iter().any(|mark| mark % 100 != 0) {
            return Err(Error::invalid("Squid's watermarks are whole percentages"));
        }
        [config.cache_swap_low, config.cache_swap_high] = marks.map(|mark| (mark / 100) as u8);
    }
    if let Some(policy) = &layout.memory_policy {
        config.memory_replacement_policy = policy.short_name().parse()?;
    }
    if let Some(size) = layout.memory_size {
        config.cache_mem = size.bytes(trace);
    }
    if let Some(size) = layout.max_object_size {
        config.maximum_object_size = size;
    }
    if let Some(size) = layout.memory_max_object_size {
        config.maximum_object_size_in_memory = size;
    }
    Ok(())
}
