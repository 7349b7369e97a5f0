//! The configurations of a run's servers, whatever their kind.

use std::path::Path;

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::trace::{Summary, Trace};
use serde::Serialize;

use crate::describe::basis_points;
use crate::servers::comparison::{mismatch, unknown_gain};
use crate::servers::{Learning, nginx, squid, varnish};
use crate::{Counts, Error, Layout, ModelKind, Result, Row, Run, ServerChoice, Simulation};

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
    pub(crate) fn read(run: &Run, kind: ModelKind, files: &ConfigFiles) -> Result<Self> {
        let choice = &run.server;
        let file = match kind {
            ModelKind::Nginx => choice.nginx_conf.as_deref(),
            ModelKind::Varnish => {
                choice.varnish_storage.as_deref().filter(|text| names_a_file(text)).map(Path::new)
            }
            _ => choice.squid_conf.as_deref(),
        };
        let what_ifs =
            choice.what_ifs.iter().map(|file| Server::read(kind, Some(file), choice, files));
        let logging = Server::read(kind, file, choice, files)?;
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

    /// Why the gain of a what-if is unknown, if it is. `is_alike` is whether it hits as before.
    pub(crate) fn unknown_gain(
        &self,
        other: &Server,
        is_alike: bool,
        trace: &Trace,
    ) -> Result<Option<String>> {
        match (&self.logging, other) {
            (Server::Squid(logging), Server::Squid(other)) => {
                unknown_gain(logging, other, is_alike, trace)
            }
            (Server::Nginx(logging), Server::Nginx(other)) => {
                unknown_gain(logging, other, is_alike, trace)
            }
            (Server::Varnish(logging), Server::Varnish(other)) => {
                unknown_gain(logging, other, is_alike, trace)
            }
            _ => Ok(None),
        }
    }

    /// A sentence on a `row` of the server that wrote the log, which is far from the `log`'s tags.
    pub(crate) fn mismatch(&self, log: &Counts, row: &Row, trace: &Trace) -> Result<String> {
        let (counts, learning) = ([log, row.headline()], &self.learning);
        match &self.logging {
            Server::Squid(config) => mismatch(config, counts, row, learning, trace),
            Server::Nginx(config) => mismatch(config, counts, row, learning, trace),
            Server::Varnish(config) => mismatch(config, counts, row, learning, trace),
        }
    }

    /// A remark on each of the `choice`'s settings that changes nothing in these configurations.
    pub(crate) fn idle_settings(
        &self,
        choice: &ServerChoice,
        is_advice: bool,
    ) -> Option<&'static str> {
        let shares_rock =
            |server: &Server| matches!(server, Server::Squid(config) if config.shares_rock());
        if choice.squid_version.is_some()
            && !is_advice
            && !self.what_ifs.iter().chain([&self.logging]).any(shares_rock)
        {
            Some(
                "--squid-version changes nothing here: releases differ only with rock and several processes",
            )
        } else {
            (!choice.log_only_headers.is_empty() && !self.logging.lacks_cache()).then_some(
                "--log-only-headers changes nothing here: it is for an nginx that has no cache yet",
            )
        }
    }
}

/// A storage or an option is no name of a file.
fn names_a_file(text: &str) -> bool {
    let is_like_one = text.contains(['/', '.']) && !text.contains([' ', '\t', ',']);
    is_like_one || Path::new(text).is_file()
}

impl Server {
    fn read(
        kind: ModelKind,
        file: Option<&Path>,
        choice: &ServerChoice,
        files: &ConfigFiles,
    ) -> Result<Self> {
        Ok(match kind {
            ModelKind::Nginx => {
                let mut config = file
                    .map(|file| nginx::Config::read_from(file, files))
                    .transpose()?
                    .unwrap_or_default();
                config.log_only_headers.clone_from(&choice.log_only_headers);
                config.block_size = choice.block_size.unwrap_or(config.block_size);
                Self::Nginx(config)
            }
            ModelKind::Varnish => {
                let wrong = |why| Error::Invalid(format!("--varnish-storage: {why}"));
                let given =
                    || choice.varnish_storage.as_ref().map(|text| text.parse().map_err(wrong));
                let config =
                    file.map(|file| varnish::Config::read_from(file, files)).or_else(given);
                Self::Varnish(config.transpose()?.unwrap_or_default())
            }
            _ => {
                let mut config = file
                    .map(|file| squid::Config::read_from(file, files))
                    .transpose()?
                    .unwrap_or_default();
                let version = choice.squid_version.as_deref().map(str::parse).transpose();
                let wrong = |why| Error::Invalid(format!("--squid-version: {why}"));
                config.version = version.map_err(wrong)?.unwrap_or_default();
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
