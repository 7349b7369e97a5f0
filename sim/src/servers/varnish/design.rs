//! A configuration as one simulation of a sweep.

use cuttle_tracetool::trace::{Catalog, Columns, Summary};

use super::Config;
use super::model::{Shown, Varnish};
use crate::servers::comparison::Site;
use crate::servers::interface::{Cache, Scene, Server, Witness};
use crate::servers::modelled::Learning;
use crate::servers::span::timed_span_s;
use crate::servers::unmodelled::Unmodelled;
use crate::{Result, Row, Simulation};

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
        let (learning, all) = (self.learning(), std::iter::once(self).chain(others));
        all.map(|config| config.simulation(self, &learning, trace)).collect()
    }

    /// What a prediction for this Varnish leaves out or assumes, a sentence each, from a log that
    /// `logging` wrote.
    pub fn caveats(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let mut caveats = self.omissions.clone();
        if !trace.columns.contains(Columns::VERDICT) {
            caveats.push(format!(
                "to make the prediction exact, run a cache and log how it handles each request:\n\
                 varnishncsa -F '{LOG_FORMAT}'"
            ));
        }
        if self.default_ttl_ms != logging.default_ttl_ms {
            caveats.push(
                "the log does not tell whose lifetime an object had: a new default_ttl is applied \
                 to those whose lifetime fits the old one"
                    .into(),
            );
        }
        if self.default_grace_ms != logging.default_grace_ms {
            caveats.push(
                "a new default_grace is applied to all objects, but does not reach those that get \
                 theirs from stale-while-revalidate or VCL"
                    .into(),
            );
        }
        caveats
    }

    pub(crate) fn learning(&self) -> Learning {
        let shown = Shown { logging: self.clone(), has_tags: true, span_s: 0 };
        Learning::new(&Setup { config: self.clone(), shown })
    }

    pub(crate) fn simulation(
        &self,
        logging: &Self,
        learning: &Learning,
        trace: &Summary,
    ) -> Result<Simulation> {
        let span_s = timed_span_s(trace, "Varnish")?;
        let has_tags = trace.columns.contains(Columns::VERDICT);
        let shown = Shown { logging: logging.clone(), has_tags, span_s };
        Ok(learning.simulation(Setup { config: self.clone(), shown }))
    }
}

impl Site for Config {
    const OTHER_KEYS: &str = "the VCL rewrites URLs, as when it drops a parameter";
    const OTHER_SIZES: &str = "ESI or unpacking makes replies larger than their copies";

    fn unmodelled(&self) -> Vec<Unmodelled> {
        self.unmodelled_options()
    }

    fn blind_spots(&self) -> Vec<String> {
        Vec::new()
    }
}

#[derive(Clone, Debug)]
struct Setup {
    config: Config,
    shown: Shown,
}

impl Server for Setup {
    fn heading(&self) -> Row {
        Row { policy: self.config.name(), capacity: self.capacity(), ..Row::default() }
    }

    fn capacity(&self) -> u64 {
        self.config.storage_size.unwrap_or(u64::MAX)
    }

    fn witness(&self, _: &Catalog) -> Witness {
        Witness {
            sizes: 0..=self.capacity(),
            stores_on_partial: true,
            expiry_is_silent: true,
            extra_lifetime_s: (self.config.default_grace_ms / 1000).try_into().unwrap_or(u32::MAX),
            ignores_reloads: true,
            aborts_are_unmarked: true,
            ..Witness::default()
        }
    }

    fn bytes_per_key(&self) -> u64 {
        Varnish::BYTES_PER_KEY
    }

    fn start(&self, scene: &Scene<'_>) -> Result<Box<dyn Cache>> {
        Ok(Box::new(Varnish::new(&self.config, &self.shown, scene.keys)))
    }
}
