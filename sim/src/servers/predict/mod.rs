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
use super::infer::{Facts, Survey};
use super::model::Model;
use super::past::Past;
use super::scenario::{Rekeying, Requests, Scenario};
use super::start::CacheStart;
use crate::replay::{self as engine, Design, Needs, Shared, Splits};
use crate::{Error, Result, Row, Simulation};
use cached::{Cached, once, peek};
use replay::Replay;
use tally::{MissTally, Tallies};

/// A log that starts with few hits began empty, if no past explains this share of its first finds.
const MOSTLY: f64 = 0.5;

/// Predicts other sites from the log that one wrote.
///
/// All its simulations share one inference from their trace, made when first needed.
#[derive(Clone, Debug)]
pub(crate) struct Predictor<S> {
    pub logging: Arc<S>,
    start: CacheStart,
    range: Range<u64>,
    /// The one for all the log, if `range` is less.
    whole: Option<Arc<Self>>,
    by_place: bool,
    leaves_out_fitted: bool,
    catalog: Cached<Catalog>,
    survey: Cached<Survey>,
    facts: Cached<Facts>,
    past: Cached<Past>,
}

impl<S: Model> Predictor<S> {
    pub fn new(logging: S) -> Self {
        let (start, by_place, leaves_out_fitted, catalog, survey, facts, past) = Default::default();
        let (logging, range, whole) = (Arc::new(logging), 0..u64::MAX, None);
        Self {
            logging,
            start,
            range,
            whole,
            by_place,
            leaves_out_fitted,
            catalog,
            survey,
            facts,
            past,
        }
    }

    pub fn starting(self, start: CacheStart) -> Self {
        Self { start, facts: Cached::default(), past: Cached::default(), ..self }
    }

    /// Reads only the tags of the requests at these positions, and of the lines before each. A warm
    /// start still reads those of all first requests.
    pub fn within(self, range: Range<u64>) -> Self {
        let whole = Some(Arc::new(self.clone()));
        Self { range, whole, facts: Cached::default(), past: Cached::default(), ..self }
    }

    /// Counts only the requests whose tags a warm start has not been fitted to.
    pub fn without_fitted(self) -> Self {
        Self { leaves_out_fitted: true, ..self }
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
        Ok(Simulation(Arc::new(Prediction { from: self.clone(), site: Arc::new(site.clone()) })))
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
            let survey =
                once(&self.survey, trace, || Survey::take(trace, &catalog, &rule, &semantics))?;
            if self.start == CacheStart::Warm && survey.opening.first_share == 0.0 {
                let problem =
                    "needs a log with hits on URLs that it has not fetched, and this has none";
                return Err(Error::Unsuitable(format!("--start warm {problem}")));
            }
            let is_warm = self.is_warm(&survey);
            Facts::infer(trace, catalog, rule, semantics, survey, is_warm, self.range.clone())
        })
    }

    fn is_warm(&self, survey: &Survey) -> bool {
        self.start == CacheStart::Warm || self.start == CacheStart::Auto && survey.opening.is_warm
    }

    /// What came before the log. `None` if the models start empty.
    pub fn past(&self, trace: &Trace) -> Result<Option<Arc<Past>>> {
        let facts = self.facts(trace)?;
        if !facts.is_warm {
            return Ok(None);
        }
        if let Some(whole) = &self.whole {
            let under_facts =
                |past: Arc<Past>| once(&self.past, trace, || past.under(trace, &facts));
            return whole.past(trace)?.map(under_facts).transpose();
        }
        let past = once(&self.past, trace, || Past::fit(trace, &facts, &self.logging))?;
        let began_empty = facts.survey.opening.starts_low && past.unexplained_of_finds > MOSTLY;
        Ok((self.start == CacheStart::Warm || !began_empty).then_some(past))
    }
}

#[derive(Debug)]
struct Prediction<S> {
    from: Predictor<S>,
    site: Arc<S>,
}

impl<S: Model> Design for Prediction<S> {
    fn heading(&self) -> Row {
        self.site.heading()
    }

    fn needs(&self) -> Needs {
        // Variants and their markers seldom add more entries than there are URLs.
        let replaying =
            2 * self.site.bytes_per_entry() + Requests::BYTES_PER_OBJECT + Fleet::BYTES_PER_URL;
        // Only inference tells whether there is a past, so a caller asks again after that.
        let is_warm = peek(&self.from.survey).is_some_and(|survey| self.from.is_warm(&survey));
        let past = Past::BYTES_PER_ENTRY + Past::BYTES_PER_ENTRY_WHILE_FITTING;
        Needs {
            columns: Columns::TIME,
            bytes_per_url: Facts::BYTES_PER_URL
                + replaying.max(Facts::BYTES_PER_URL_WHILE_INFERRING)
                + u64::from(is_warm) * past
                + u64::from(self.from.by_place) * MissTally::BYTES_PER_FOLDER,
            splits: Splits { tiers: S::HAS_MEMORY_TIER, freshness: true, replicas: false },
            ..Needs::default()
        }
    }

    fn total_limits(&self) -> Limits {
        Limits::new(self.site.capacity())
    }

    fn build<'a>(&self, shared: &Shared<'a>) -> Result<Box<dyn engine::Model + 'a>> {
        let (Self { from, site }, trace) = (self, shared.trace);
        let (facts, past) = (from.facts(trace)?, from.past(trace)?);
        let keys = Rekeying::new(&facts, site.key_rule(&facts.catalog))?;
        let (entry_count, folders) = (keys.entry_count, facts.catalog.folder_count());
        let requests = Requests::new(Arc::clone(&facts), keys);
        let (site, logging) = (Arc::clone(site), Arc::clone(&from.logging));
        let scenario = Scenario { site, entry_count, logging, facts };
        let firsts = past.as_ref().map(|past| (past.tally(&scenario), past.warm_start));
        let fleet = match &past {
            Some(past) => past.play(scenario, &requests)?,
            None => Fleet::empty(scenario)?,
        };
        let misses = MissTally::new(if from.by_place { folders } else { 0 });
        let tallies = Tallies::new(misses, firsts, from.leaves_out_fitted);
        Ok(Box::new(Replay::new(trace, requests, fleet, tallies)))
    }
}
