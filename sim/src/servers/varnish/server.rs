//! Varnish as a site and a model.

use cuttle_tracetool::trace::{Catalog, Columns, Summary};

use super::config::{Config, MARK};
use super::model::Varnish;
use crate::servers::infer::LogSemantics;
use crate::servers::model::{Cache, Model};
use crate::servers::predict::Predictor;
use crate::servers::scenario::Scenario;
use crate::servers::site::{Caveats, Environment, Profile, Site, Source, Unmodelled};
use crate::{Error, Result, Row, Simulation};

/// varnishncsa's default, and then what else the model reads of a request.
const LOG_FORMAT: &str =
    r#"%h %l %u %t "%r" %s %b "%{Referer}i" "%{User-agent}i" %{Varnish:handling}x"#;

impl Config {
    /// This Varnish and then each of `others`, to be [`run`](crate::run) on a log that this one wrote.
    ///
    /// # Errors
    ///
    /// If the trace has no times.
    pub fn simulations(&self, others: &[Self], trace: &Summary) -> Result<Vec<Simulation>> {
        Predictor::new(self.clone()).simulations(others, trace)
    }

    /// What a prediction for this Varnish leaves out or assumes, a sentence each, from a log that
    /// `logging` wrote.
    pub fn caveats(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let mut caveats = self.omissions.clone();
        let mut add = |caveat: &str| caveats.push(caveat.into());
        if !trace.columns.contains(Columns::VERDICT) {
            add(&format!(
                "to make the prediction exact, run a cache and log how it handles each request:\n\
                 varnishncsa -F '{LOG_FORMAT}'"
            ));
        }
        if self.default_ttl_ms != logging.default_ttl_ms {
            add(
                "the log does not tell whose lifetime an object had: a new default_ttl is applied \
                 to those whose lifetime fits the old one",
            );
        }
        if self.default_grace_ms != logging.default_grace_ms {
            add(
                "a new default_grace is applied to all objects, but does not reach those that get \
                 theirs from stale-while-revalidate or VCL",
            );
        }
        caveats
    }
}

impl Site for Config {
    const PROFILE: Profile = Profile {
        name: "Varnish",
        mark: MARK,
        flag: "--varnish-storage",
        place: "varnishd's command line",
        flags: "--varnish-storage",
        other_keys: "the VCL rewrites URLs, as when it drops a parameter",
        other_sizes: "ESI or unpacking makes replies larger than their copies",
        unseen_passes: "the log calls a pass a miss, as Varnish:hitmiss does and Varnish:handling \
                        does not",
    };

    fn load(source: Source<'_>, environment: &Environment<'_>) -> Result<Self> {
        match source {
            Source::File(file) => Self::read_from(file, environment.files),
            Source::Options(text) => {
                text.parse().map_err(|why| Error::invalid(format!("--varnish-storage: {why}")))
            }
            Source::Defaults => Ok(Self::default()),
        }
    }

    fn is_given(&self) -> bool {
        self.is_given
    }

    fn varied(&self, policy: Option<&str>, size: Option<u64>) -> Result<Self> {
        Self { storage_size: size.or(self.storage_size), ..self.clone() }
            .with_settings(policy.unwrap_or("lru"))
    }
}

impl Caveats for Config {
    fn caveats_beside(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        self.caveats(logging, trace)
    }

    fn unmodelled(&self) -> Vec<Unmodelled> {
        self.unmodelled_options()
    }
}

impl Model for Config {
    fn heading(&self) -> Row {
        let capacity = self.storage_size.unwrap_or(u64::MAX);
        Row { policy: self.name(), capacity, ..Row::default() }
    }

    fn is_one_lru_list(&self) -> bool {
        true
    }

    fn log_semantics(&self, _: &Catalog) -> LogSemantics {
        let lasts_ms = self.default_ttl_ms.saturating_add(self.default_grace_ms);
        let default_ttl_s = (lasts_ms / 1000).try_into().unwrap_or(u32::MAX);
        LogSemantics {
            sizes: self.storage_size.map(|most| 0..=most),
            stores_on_partial: true,
            expiry_is_silent: true,
            stated_capacity: self.is_given.then(|| self.capacity()),
            extra_ttl_s: (self.default_grace_ms / 1000).try_into().unwrap_or(u32::MAX),
            ignores_reloads: true,
            may_purge: true,
            idle_limit_s: Some(default_ttl_s),
            default_ttl_s: Some(default_ttl_s),
            aborts_are_unmarked: true,
            ..LogSemantics::default()
        }
    }

    fn bytes_per_entry(&self) -> u64 {
        Varnish::BYTES_PER_ENTRY
    }

    fn empty_cache(scenario: &Scenario<Self>) -> Result<Box<dyn Cache>> {
        Ok(Box::new(Varnish::new(scenario)))
    }
}
