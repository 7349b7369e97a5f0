//! The settings of an nginx that decide what it caches.

mod first_cache;
mod lines;
mod rules;
mod settings;
mod units;
mod unmodelled;
pub(crate) mod variables;
mod zone;

pub(crate) use first_cache::FirstCache;
pub(crate) use lines::{insert_in_http, whereabouts};
pub(crate) use rules::Rules;
pub(crate) use settings::{MARK, spell_flag};
pub(crate) use units::{spell_offset, spell_seconds, spell_size};
pub(crate) use unmodelled::{Omission, Weight};
pub(crate) use zone::{Zone, quote};

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::nginx_conf::{self, Directive, Route, Routes};
use serde::Serialize;

use crate::{Error, Result};
use variables::Definitions;

/// What an nginx.conf says about caching. The default is a proxy that has no cache yet.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Config {
    /// The block size of the file system under the zones, 4096 at first. It is no directive.
    pub block_size: u64,
    /// Only those that a location uses.
    pub(crate) zones: Vec<Zone>,
    /// For each route, if it caches.
    pub(crate) rules: Vec<Option<Rules>>,
    #[serde(serialize_with = "serialize_digest")]
    pub(crate) routes: Arc<Routes>,
    #[serde(skip)]
    pub(crate) omissions: Arc<[Omission]>,
    /// The rules as the file has them.
    #[serde(skip)]
    written: Arc<[Option<Rules>]>,
    /// A zone that is declared although nothing is cached.
    #[serde(skip)]
    pub(crate) spare_zone: Option<Zone>,
    /// The main file, unless it is the default.
    #[serde(skip)]
    pub(crate) path: Option<PathBuf>,
    /// The headers and parameters that the origin only logs, by the operator's word.
    #[serde(skip)]
    pub(crate) log_only_headers: Vec<String>,
    #[serde(skip)]
    pub(crate) scope: Arc<Scope>,
    /// How long before the log a warm start reaches.
    #[serde(skip)]
    pub(crate) past_s: u64,
}

/// What advice fits its changes to.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    /// The log's distinct URLs.
    pub urls: u64,
    pub mean_file_size: u64,
    /// The `keys_zone` of each zone as it is written, and the most that each is allowed.
    pub keys_zones: Vec<u64>,
    pub most_keys_zone: Option<u64>,
    /// For a configuration that has no cache.
    pub first_cache: Option<FirstCache>,
}

impl Default for Config {
    fn default() -> Self {
        let proxy = Self::parse("nginx.conf", "server { location / { proxy_pass http://$host; } }");
        Self { path: None, ..proxy.expect("this text is sound") }
    }
}

impl Config {
    /// Reads an nginx.conf with its includes, or the saved output of `nginx -T`.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or nginx would refuse a line that bears on its cache. The message
    /// has the file and the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_from(path.as_ref(), &ConfigFiles::default())
    }

    pub(crate) fn read_from(path: &Path, files: &ConfigFiles) -> Result<Self> {
        Self::new(path, nginx_conf::read_from(path, files))
    }

    /// As [`read`](Self::read), for text that is at hand. `name` is for messages.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read). No file is opened, so an `include` fails.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::new(name.as_ref(), nginx_conf::parse(name, text))
    }

    fn new(path: &Path, directives: Result<Vec<Directive>, nginx_conf::Error>) -> Result<Self> {
        let config = directives.and_then(|directives| Self::of(Routes::new(&directives)?));
        let config = config.map_err(|error| Error::invalid(error.to_string()))?;
        if config.routes.all().is_empty() {
            let problem =
                "has no server block; give the main nginx.conf, or the output of `nginx -T`";
            return Err(Error::invalid(format!("{} {problem}", path.display())));
        }
        Ok(Self { path: Some(path.into()), ..config })
    }

    fn of(routes: Routes) -> Result<Self, nginx_conf::Error> {
        let mut declared: Vec<Zone> = Vec::new();
        for directive in routes.http().iter().filter(|d| d.name.ends_with("_cache_path")) {
            let zone = Zone::read(directive)?;
            if declared.iter().any(|other| other.name == zone.name) {
                return Err(directive.error(format!("there are two zones '{}'", zone.name)));
            }
            declared.push(zone);
        }
        let definitions = Definitions::new(&routes);
        let rules = routes.all().iter().map(|route| Rules::read(route, &declared, &definitions));
        let mut rules = rules.collect::<Result<Vec<_>, _>>()?;

        let mut used: Vec<usize> = rules.iter().flatten().map(|rules| rules.zone).collect();
        used.sort_unstable();
        used.dedup();
        for rules in rules.iter_mut().flatten() {
            rules.zone = used.partition_point(|&zone| zone < rules.zone);
        }
        let spare_zone = declared.first().filter(|_| used.is_empty()).cloned();
        let zones = used.into_iter().map(|zone| declared[zone].clone()).collect();
        let omissions = unmodelled::find(&routes, &rules, &declared, &definitions).into();
        let (routes, written) = (Arc::new(routes), rules.clone().into());
        Ok(Self {
            block_size: 4096,
            zones,
            rules,
            routes,
            omissions,
            written,
            spare_zone,
            path: None,
            log_only_headers: Vec::new(),
            scope: Arc::default(),
            past_s: 0,
        })
    }

    /// The `max_size` of all zones in use, or `None` if one has no limit.
    pub fn max_size(&self) -> Option<u64> {
        self.zones.iter().try_fold(0_u64, |sum, zone| Some(sum.saturating_add(zone.max_size?)))
    }

    /// This configuration with `total` bytes as the `max_size` of all zones together.
    ///
    /// They keep their proportions, or share alike if one has no limit. Where there is no cache,
    /// one is added for the locations that have an upstream, or for all if none has. Those that opt
    /// out or answer subrequests are left alone.
    #[must_use]
    pub fn with_size(&self, total: u64) -> Self {
        let mut config = self.clone();
        if config.zones.is_empty() {
            let module = self.module();
            let name = module.unwrap_or("proxy");
            let zone = self.spare_zone.clone().filter(|zone| zone.belongs_to(name));
            let mut zone = zone.unwrap_or_else(|| Zone::first(name, "web_cache", total));
            zone.max_size = Some(total);
            config.zones.push(zone);
            let directives = self.routes.all().iter().flat_map(Route::directives);
            let subrequests = directives.filter(|d| matches!(&*d.name, "auth_request" | "mirror"));
            let subrequests: Vec<_> = subrequests.flat_map(|directive| &directive.args).collect();
            for (rules, route) in config.rules.iter_mut().zip(self.routes.all()) {
                let may_cache =
                    route.module() == module && !self.must_not_cache(route, &subrequests);
                *rules = may_cache.then(|| Rules::with_defaults(0));
            }
            return config;
        }
        let is_proportional = self.max_size().is_some_and(|size| size > 0);
        let weight =
            |zone: &Zone| u128::from(zone.max_size.filter(|_| is_proportional).unwrap_or(1));
        let (mut weights, mut rest) = (self.zones.iter().map(weight).sum::<u128>(), total);
        for zone in &mut config.zones {
            let share = (u128::from(rest) * weight(zone) / weights.max(1)) as u64;
            (weights, rest) = (weights - weight(zone), rest - share);
            zone.max_size = Some(share);
        }
        config
    }

    /// Whether a route opts out of a cache, or answers subrequests. These have their client's
    /// `$request_uri`, so a stored page would answer the check of its own `auth_request`.
    fn must_not_cache(&self, route: &Route, subrequests: &[&String]) -> bool {
        self.opts_out(route)
            || Rules::unbuffered_by(route).is_some()
            || !route.setting("internal").is_empty()
            || route.heading().args.last().is_some_and(|path| {
                subrequests.iter().any(|uri| uri.starts_with(path) && path != "/")
            })
    }

    /// Whether a server or location has a `proxy_cache off` of its own.
    fn opts_out(&self, route: &Route) -> bool {
        let cache = route.setting(&format!("{}_cache", route.module().unwrap_or("proxy")));
        cache.iter().any(|off| off.args == ["off"] && !self.routes.http().contains(off))
    }

    /// The first that passes requests to an upstream, such as `proxy`.
    pub(crate) fn module(&self) -> Option<&'static str> {
        self.routes.all().iter().find_map(Route::module)
    }

    /// The space that a body takes on disk.
    pub(crate) fn file_size(&self, body: u64) -> u64 {
        file_size(body, self.block_size)
    }

    /// The routes that cache, with their rules.
    pub(crate) fn caching(&self) -> impl Iterator<Item = (&Route, &Rules)> {
        let pairs = self.routes.all().iter().zip(&self.rules);
        pairs.filter_map(|(route, rules)| Some((route, rules.as_ref()?)))
    }
}

/// A file has a record, its key and the origin's headers before the body, and takes whole blocks.
pub(super) fn file_size(body: u64, block_size: u64) -> u64 {
    const HEAD: u64 = 534;
    (body + HEAD).checked_next_multiple_of(block_size).unwrap_or(body + HEAD)
}

fn serialize_digest<S: serde::Serializer>(routes: &Arc<Routes>, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_u32(routes.digest())
}
