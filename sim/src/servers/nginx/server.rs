//! nginx as a site and a model.

use cuttle_tracetool::trace::{Catalog, Summary};

use super::config::{Config, MARK};
use super::model::Nginx;
use super::routing::Routing;
use crate::servers::infer::LogSemantics;
use crate::servers::key::{KeyRule, UrlId};
use crate::servers::model::{Cache, Model};
use crate::servers::predict::Predictor;
use crate::servers::scenario::Scenario;
use crate::servers::site::{Environment, Profile, Site, Source};
use crate::{Result, Row, Simulation};

impl Config {
    /// This nginx and then each of `others`, to be [`run`](crate::run) on a log that this one wrote.
    ///
    /// A row's capacity is the `max_size` of all zones in use.
    ///
    /// # Errors
    ///
    /// If the trace has no times.
    pub fn simulations(&self, others: &[Self], trace: &Summary) -> Result<Vec<Simulation>> {
        Predictor::new(self.clone()).simulations(others, trace)
    }
}

impl Site for Config {
    const PROFILE: Profile = Profile {
        name: "nginx",
        mark: MARK,
        flag: "--nginx-conf",
        place: "the http block of nginx.conf",
        flags: "--block-size --log-only-headers",
        other_keys: "its key is not the URL that the log has",
        other_sizes: "ssi or gunzip makes replies larger than their copies",
        unseen_passes: "its key has more than the URL",
    };

    fn load(source: Source<'_>, environment: &Environment<'_>) -> Result<Self> {
        let mut config = match source {
            Source::File(file) => Self::read_from(file, environment.files)?,
            _ => Self::default(),
        };
        config.log_only_headers = environment.log_only_headers.into();
        config.block_size = environment.block_size.unwrap_or(config.block_size);
        Ok(config)
    }

    fn is_given(&self) -> bool {
        self.path.is_some()
    }

    fn varied(&self, policy: Option<&str>, size: Option<u64>) -> Result<Self> {
        size.map_or_else(|| self.clone(), |size| self.with_size(size))
            .with_settings(policy.unwrap_or("lru"))
    }

    fn lacks_cache(&self) -> bool {
        self.zones.is_empty()
    }

    fn wants_urls(&self, logging: &Self, _: bool) -> bool {
        self.needs_urls_beside(logging)
    }

    fn idle_flag(&self, _: bool) -> Option<&'static str> {
        (!self.log_only_headers.is_empty() && !self.lacks_cache()).then_some(
            "--log-only-headers changes nothing here: it is for an nginx that has no cache yet",
        )
    }
}

impl Model for Config {
    fn heading(&self) -> Row {
        Row { policy: self.name(), capacity: self.max_size().unwrap_or(u64::MAX), ..Row::default() }
    }

    fn min_uses(&self) -> u16 {
        self.caching().map(|(_, rules)| rules.min_uses).max().unwrap_or(1)
    }

    fn is_one_lru_list(&self) -> bool {
        self.zones.len() == 1 && self.min_uses() == 1
    }

    fn key_rule(&self, catalog: &Catalog) -> KeyRule {
        self.keys(catalog)
    }

    fn log_semantics(&self, catalog: &Catalog) -> LogSemantics {
        // A trace that cannot be routed is refused when the cache starts.
        let may_revalidate = self.caching().any(|(_, rules)| rules.revalidate);
        let routing = may_revalidate.then(|| Routing::new(self, catalog).ok()).flatten();
        let revalidates = |routing: Routing| {
            let urls = (0..catalog.url_count() as u32).map(UrlId);
            urls.map(|url| routing.rules(url).is_some_and(|rules| rules.revalidate)).collect()
        };
        let valid_s = self.caching().filter_map(|(_, rules)| rules.valid_s(200)).min();
        LogSemantics {
            revalidates: routing.map(revalidates).unwrap_or_default(),
            min_uses: self.min_uses().try_into().unwrap_or(u8::MAX),
            stores_on_partial: true,
            extra_ttl_s: 1,
            ignores_reloads: true,
            may_purge: true,
            idle_limit_s: self.zones.iter().map(|zone| zone.inactive_s).min(),
            default_ttl_s: valid_s.map(|seconds| seconds.saturating_add(1)),
            block_size: self.block_size,
            aborts_are_unmarked: true,
            ..LogSemantics::default()
        }
    }

    fn bytes_per_entry(&self) -> u64 {
        Nginx::BYTES_PER_ENTRY
    }

    fn empty_cache(scenario: &Scenario<Self>) -> Result<Box<dyn Cache>> {
        Ok(Box::new(Nginx::new(scenario)?))
    }
}
