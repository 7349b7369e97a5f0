//! The configurations of a run's servers, whatever their kind.

use std::path::Path;

use cuttle_tracetool::trace::{Summary, Trace};
use serde::Serialize;

use crate::describe::basis_points;
use crate::servers::{Learning, nginx, squid, varnish};
use crate::{Error, Layout, ModelKind, Result, Run, ServerChoice, Simulation};

/// One configuration of a real cache.
#[derive(Clone, Debug, Serialize)]
#[expect(clippy::large_enum_variant, reason = "a run has a handful")]
pub(crate) enum Server {
    Squid(squid::Config),
    Nginx(nginx::Config),
    Varnish(varnish::Config),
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
        let file = match kind {
            ModelKind::Nginx => choice.nginx_conf.as_deref(),
            ModelKind::Varnish => None,
            _ => choice.squid_conf.as_deref(),
        };
        let what_ifs = choice.what_ifs.iter().map(|file| Server::read(kind, Some(file), choice));
        let logging = Server::read(kind, file, choice)?;
        Ok(Self {
            learning: logging.learning(),
            logging,
            is_described: file.is_some() || choice.varnish_storage.is_some(),
            what_ifs: what_ifs.collect::<Result<_>>()?,
        })
    }

    pub(crate) fn need_urls(&self, has_store_log: bool) -> bool {
        self.what_ifs.iter().chain([&self.logging]).any(|server| match (server, &self.logging) {
            (Server::Squid(config), Server::Squid(logging)) => {
                config.needs_urls(has_store_log) || config.needs_urls_beside(logging)
            }
            (Server::Nginx(config), Server::Nginx(logging)) => config.needs_urls_beside(logging),
            _ => false,
        })
    }

    /// `server` in the place of the one that wrote the log.
    pub(crate) fn simulation(&self, server: &Server, trace: &Summary) -> Result<Simulation> {
        let learning = &self.learning;
        match (server, &self.logging) {
            (Server::Squid(config), _) => config.simulation_by(learning, trace),
            (Server::Nginx(config), Server::Nginx(logging)) => {
                config.simulation(logging, learning, trace)
            }
            (Server::Varnish(config), Server::Varnish(logging)) => {
                config.simulation(logging, learning, trace)
            }
            _ => Err(Error::invalid("a log predicts only its own kind of server")),
        }
    }

    /// What a simulation of `server` on this trace leaves out, a sentence each.
    pub(crate) fn caveats(&self, server: &Server, trace: &Trace) -> Result<Vec<String>> {
        let summary = trace.summary();
        let own = match (server, &self.logging) {
            (Server::Squid(config), Server::Squid(logging)) => {
                config.caveats_beside(logging, summary)
            }
            (Server::Nginx(config), Server::Nginx(logging)) => config.caveats(logging, summary),
            (Server::Varnish(config), Server::Varnish(logging)) => config.caveats(logging, summary),
            _ => Vec::new(),
        };
        Ok([self.learning.caveats(trace)?, own].concat())
    }
}

impl Server {
    fn read(kind: ModelKind, file: Option<&Path>, choice: &ServerChoice) -> Result<Self> {
        Ok(match kind {
            ModelKind::Nginx => {
                let mut config = file.map(nginx::Config::read).transpose()?.unwrap_or_default();
                config.block_size = choice.block_size.unwrap_or(config.block_size);
                Self::Nginx(config)
            }
            ModelKind::Varnish => {
                let wrong = |why| Error::Invalid(format!("--varnish-storage: {why}"));
                let given =
                    || choice.varnish_storage.as_ref().map(|text| text.parse().map_err(wrong));
                let config = file.map(varnish::Config::read).or_else(given);
                Self::Varnish(config.transpose()?.unwrap_or_default())
            }
            _ => {
                let mut config = file.map(squid::Config::read).transpose()?.unwrap_or_default();
                config.block_size = choice.block_size.unwrap_or(config.block_size);
                Self::Squid(config)
            }
        })
    }

    /// What is to be learnt from a log that this server wrote.
    fn learning(&self) -> Learning {
        match self {
            Self::Squid(config) => Learning::new(config),
            Self::Nginx(config) => config.learning(),
            Self::Varnish(config) => config.learning(),
        }
    }

    /// Whether it only passes requests on, so that there is nothing to ask but what a cache gives.
    pub(crate) fn lacks_cache(&self) -> bool {
        matches!(self, Self::Nginx(config) if config.zones.is_empty())
    }

    /// This server with the settings of `layout` in the place of its directives.
    pub(crate) fn with_layout(&self, layout: &Layout, trace: &Summary) -> Result<Self> {
        let mut server = self.clone();
        if let Self::Squid(config) = &mut server {
            override_directives(config, layout, trace)?;
        }
        Ok(server)
    }

    /// This server with another policy, another size in bytes, or both.
    pub(crate) fn varied(&self, policy: Option<&str>, size: Option<u64>) -> Result<Self> {
        let wrong = |why| Error::Invalid(format!("--policy: {why} (or use --model textbook)"));
        match self {
            Self::Squid(config) => {
                let change = policy.map(str::parse).transpose().map_err(wrong)?;
                config.what_if(change.as_ref(), size).map(Self::Squid)
            }
            Self::Nginx(config) => {
                let sized = size.map_or_else(|| config.clone(), |size| config.with_size(size));
                sized.with_settings(policy.unwrap_or("lru")).map(Self::Nginx).map_err(wrong)
            }
            Self::Varnish(config) => {
                let sized = size.map_or_else(|| config.clone(), |size| config.with_size(size));
                sized.with_settings(policy.unwrap_or("lru")).map(Self::Varnish).map_err(wrong)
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
        config.set_memory_policy(policy.short_name().parse()?);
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
