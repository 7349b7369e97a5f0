//! The stages from a log to a site's counts, as one simulation of a sweep.

mod cached;
mod doubts;
mod replay;
mod tally;

use std::ops::Range;
use std::sync::Arc;

use cuttle_core::Limits;
use cuttle_tracetool::trace::{Catalog, Columns, Summary, Trace};

use super::fleet::Fleet;
use super::infer::Facts;
use super::model::Model;
use super::scenario::{InitialState, Rekeying, Requests, Scenario};
use crate::replay::{self as engine, Design, Needs, Shared, Splits};
use crate::{Error, Result, Row, Simulation};
use cached::{Cached, once};
use replay::Replay;
use tally::MissTally;

/// Predicts other sites from the log that one wrote.
///
/// All its simulations share one inference from their trace, made when first needed.
#[derive(Clone, Debug)]
pub(crate) struct Predictor<S> {
    pub logging: Arc<S>,
    range: Range<u64>,
    by_place: bool,
    catalog: Cached<Catalog>,
    facts: Cached<Facts>,
}

impl<S: Model> Predictor<S> {
    pub fn new(logging: S) -> Self {
        let (catalog, facts) = Default::default();
        Self { logging: Arc::new(logging), range: 0..u64::MAX, by_place: false, catalog, facts }
    }

    /// Reads only the tags of the requests at these positions, and of the lines before each.
    pub fn within(self, range: Range<u64>) -> Self {
        Self { range, facts: Cached::default(), ..self }
    }

    /// Also finds the hosts and path prefixes with most misses of each cause.
    pub fn by_place(self) -> Self {
        Self { by_place: true, ..self }
    }

    /// What `site` would have logged.
    pub fn simulation(&self, site: &S, trace: &Summary) -> Result<Simulation> {
        if trace.requests > 0 && !trace.columns.contains(Columns::TIME) {
            let problem =
                format!("the trace has no times, which the {} model needs", S::PROFILE.name);
            return Err(Error::Unsuitable(problem));
        }
        Ok(Simulation(Arc::new(Prediction { from: self.clone(), site: site.clone() })))
    }

    /// The site that wrote the log, and then each of `others`.
    pub fn simulations(&self, others: &[S], trace: &Summary) -> Result<Vec<Simulation>> {
        let sites = [&*self.logging].into_iter().chain(others);
        sites.map(|site| self.simulation(site, trace)).collect()
    }

    pub fn facts(&self, trace: &Trace) -> Result<Arc<Facts>> {
        once(&self.facts, trace, || {
            let catalog = once(&self.catalog, trace, || Ok(trace.catalog()?))?;
            let (rule, semantics) =
                (self.logging.key_rule(&catalog), self.logging.log_semantics(&catalog));
            Facts::infer(trace, catalog, rule, semantics, self.range.clone())
        })
    }
}

#[derive(Debug)]
struct Prediction<S> {
    from: Predictor<S>,
    site: S,
}

impl<S: Model> Design for Prediction<S> {
    fn heading(&self) -> Row {
        self.site.heading()
    }

    fn needs(&self) -> Needs {
        // Variants and their markers seldom add more entries than there are URLs.
        let replaying =
            2 * self.site.bytes_per_entry() + Requests::BYTES_PER_OBJECT + Fleet::BYTES_PER_URL;
        Needs {
            columns: Columns::TIME,
            bytes_per_url: Facts::BYTES_PER_URL
                + replaying.max(Facts::BYTES_PER_URL_WHILE_INFERRING)
                + u64::from(self.from.by_place) * MissTally::BYTES_PER_FOLDER,
            splits: Splits { tiers: S::HAS_MEMORY_TIER, freshness: true, replicas: false },
            ..Needs::default()
        }
    }

    fn total_limits(&self) -> Limits {
        Limits::new(self.site.capacity())
    }

    fn build<'a>(&self, shared: &Shared<'a>) -> Result<Box<dyn engine::Model + 'a>> {
        let (site, logging, facts) =
            (&self.site, &*self.from.logging, self.from.facts(shared.trace)?);
        let keys = Rekeying::new(&facts, site.key_rule(&facts.catalog))?;
        let scenario = Scenario { site, keys, initial: InitialState::Empty, logging, facts };
        let fleet = Fleet::start(&scenario)?;
        let folders = if self.from.by_place { scenario.facts.catalog.folder_count() } else { 0 };
        let requests = Requests::new(scenario.facts, scenario.keys);
        Ok(Box::new(Replay::new(shared.trace, requests, fleet, MissTally::new(folders))))
    }
}
