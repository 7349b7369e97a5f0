//! A configuration as one simulation of a sweep.

use cuttle_tracetool::trace::{Catalog, Columns, Summary};

use super::Config;
use super::model::Nginx;
use super::placement::Placement;
use crate::servers::interface::{Cache, Scene, Server, Witness};
use crate::servers::modelled::Learning;
use crate::servers::span::timed_span_s;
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
        let (learning, all) = (self.learning(), std::iter::once(self).chain(others));
        all.map(|config| config.simulation(self, &learning, trace)).collect()
    }

    pub(crate) fn learning(&self) -> Learning {
        Learning::new(&Setup { config: self.clone(), logging: None, span_s: 0 })
    }

    pub(crate) fn simulation(
        &self,
        logging: &Self,
        learning: &Learning,
        trace: &Summary,
    ) -> Result<Simulation> {
        let span_s = timed_span_s(trace, "nginx")?;
        let logging = has_tags(trace).then(|| logging.clone());
        Ok(learning.simulation(Setup { config: self.clone(), logging, span_s }))
    }
}

pub(super) fn has_tags(trace: &Summary) -> bool {
    trace.columns.contains(Columns::VERDICT)
}

#[derive(Clone, Debug)]
struct Setup {
    config: Config,
    logging: Option<Config>,
    span_s: u32,
}

impl Server for Setup {
    fn heading(&self) -> Row {
        Row { policy: self.config.name(), capacity: self.capacity(), ..Row::default() }
    }

    fn capacity(&self) -> u64 {
        self.config.max_size().unwrap_or(u64::MAX)
    }

    fn witness(&self, catalog: &Catalog) -> Witness {
        let min_uses = self.config.caching().map(|(_, rules)| rules.min_uses).max().unwrap_or(1);
        // A trace that cannot be placed is refused when the cache starts.
        let placement = Placement::new(&self.config, catalog);
        let revalidates = |placement: &Placement| {
            let rules = |url| self.config.rules[placement.route(url)].as_ref();
            let urls = if self.config.caching().any(|(_, rules)| rules.revalidate) {
                catalog.url_count()
            } else {
                0
            };
            (0..urls as u32).map(|url| rules(url).is_some_and(|rules| rules.revalidate)).collect()
        };
        Witness {
            revalidates: placement.as_ref().map(revalidates).unwrap_or_default(),
            same_as: placement.map(|placement| placement.same_as).unwrap_or_default(),
            min_uses: min_uses.try_into().unwrap_or(u8::MAX),
            stores_on_partial: true,
            extra_lifetime_s: 1,
            ignores_reloads: true,
            aborts_are_unmarked: true,
            ..Witness::default()
        }
    }

    fn bytes_per_key(&self) -> u64 {
        Nginx::BYTES_PER_KEY
    }

    fn start(&self, scene: &Scene<'_>) -> Result<Box<dyn Cache>> {
        Ok(Box::new(Nginx::new(&self.config, self.logging.as_ref(), self.span_s, scene)?))
    }
}
