//! The sites of a run, whatever their kind of server.

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::trace::Trace;

use crate::advice::{self, Advice, Question};
use crate::results::WarmStart;
use crate::servers::predict::Predictor;
use crate::servers::registry::ForServer;
use crate::servers::site::{Environment, Overrides, Source};
use crate::servers::tuning::Tunable;
use crate::{Counts, Error, ModelKind, Resources, Result, Row, ServerChoice, Simulation};

/// One of the sites that a run can ask about.
#[derive(Clone, Copy)]
pub(super) enum Variation<'a> {
    /// The one that wrote the log, with any other policy, size or layout.
    Logging { policy: Option<&'a str>, size: Option<u64>, overrides: &'a Overrides<'a> },
    /// A `--what-if`, by its position.
    WhatIf(usize),
}

/// A simulation, and what it leaves out, a sentence each.
pub(super) struct Prediction {
    pub simulation: Simulation,
    pub caveats: Vec<String>,
}

/// The site that wrote the log, and those to try in its place.
pub(super) trait Servers: Send + Sync {
    /// Whether the user described the one that wrote the log. If not, it has its defaults.
    fn is_described(&self) -> bool;
    fn lacks_cache(&self) -> bool;
    fn need_urls(&self, has_store_log: bool) -> bool;
    /// A remark on a flag that changes nothing in any of them.
    fn idle_flag(&self, is_advice: bool) -> Option<&'static str>;
    fn check_policy(&self, policy: &str) -> Result<()>;
    /// Equal for sites that behave alike.
    fn identity(&self) -> String;
    fn predict(
        &self,
        site: Variation<'_>,
        trace: &Trace,
        resources: &Resources<'_>,
    ) -> Result<Prediction>;
    /// Why the gain of a what-if is unknown, if it is. `is_alike` is whether it hits as before.
    fn unknown_gain(&self, what_if: usize, is_alike: bool, trace: &Trace)
    -> Result<Option<String>>;
    /// A sentence on a `row` of the site that wrote the log, which is far from the `log`'s tags.
    fn mismatch(&self, log: &Counts, row: &Row, trace: &Trace) -> Result<String>;
    /// `None` if the models start empty.
    fn warm_start(&self, trace: &Trace) -> Result<Option<WarmStart>>;
    fn advise(&self, question: Question<'_>) -> Result<Advice>;
}

/// Reads each configuration once. The textbook's cache has none.
pub(super) fn read(
    kind: ModelKind,
    choice: &ServerChoice,
    files: &ConfigFiles,
) -> Result<Option<Box<dyn Servers>>> {
    kind.dispatch(Reading { choice, files }).transpose()
}

struct Reading<'a> {
    choice: &'a ServerChoice,
    files: &'a ConfigFiles,
}

impl ForServer for Reading<'_> {
    type Output = Result<Box<dyn Servers>>;

    fn call<S: Tunable>(self) -> Self::Output {
        let ServerChoice { block_size, squid_version, log_only_headers, what_ifs, .. } =
            self.choice;
        let (files, block_size, version) = (self.files, *block_size, squid_version.as_deref());
        let environment = &Environment { files, block_size, version, log_only_headers };
        let logging = S::load(self.choice.source(&S::PROFILE), environment)?;
        let predictor = Predictor::new(logging).starting(self.choice.start);
        let what_ifs = what_ifs.iter().map(|file| S::load(Source::File(file), environment));
        Ok(Box::new(Sites { predictor, what_ifs: what_ifs.collect::<Result<_>>()? }))
    }
}

struct Sites<S> {
    predictor: Predictor<S>,
    what_ifs: Vec<S>,
}

impl<S> Sites<S> {
    fn all(&self) -> impl Iterator<Item = &S> {
        [&*self.predictor.logging].into_iter().chain(&self.what_ifs)
    }
}

fn wrong_policy(why: Error) -> Error {
    Error::invalid(format!("--policy: {why} (or use --model textbook)"))
}

impl<S: Tunable> Servers for Sites<S> {
    fn is_described(&self) -> bool {
        self.predictor.logging.is_given()
    }

    fn lacks_cache(&self) -> bool {
        self.predictor.logging.lacks_cache()
    }

    fn need_urls(&self, has_store_log: bool) -> bool {
        self.all().any(|site| site.wants_urls(&self.predictor.logging, has_store_log))
    }

    fn idle_flag(&self, is_advice: bool) -> Option<&'static str> {
        self.all().map(|site| site.idle_flag(is_advice)).reduce(Option::and).flatten()
    }

    fn check_policy(&self, policy: &str) -> Result<()> {
        self.predictor.logging.varied(Some(policy), None).map(drop).map_err(wrong_policy)
    }

    fn identity(&self) -> String {
        serde_json::to_string(&(self.is_described(), self.all().collect::<Vec<_>>()))
            .unwrap_or_default()
    }

    fn predict(
        &self,
        site: Variation<'_>,
        trace: &Trace,
        resources: &Resources<'_>,
    ) -> Result<Prediction> {
        let (logging, summary) = (&*self.predictor.logging, trace.summary());
        let site = match site {
            Variation::Logging { policy, size, overrides } => {
                logging.overridden(overrides)?.varied(policy, size).map_err(wrong_policy)?
            }
            Variation::WhatIf(at) => self.what_ifs[at].clone(),
        };
        let simulation = self.predictor.simulation(&site, summary)?;
        // The caveats come from inference, which takes much of the simulation's memory.
        let check = || resources.how_many_fit(simulation.0.needs().memory(summary), 0);
        check()?;
        // A warm start takes more.
        self.predictor.facts(trace)?;
        check()?;
        let mut caveats = self.predictor.caveats(trace)?;
        caveats.extend(site.caveats_beside(logging, summary));
        Ok(Prediction { simulation, caveats })
    }

    fn unknown_gain(
        &self,
        what_if: usize,
        is_alike: bool,
        trace: &Trace,
    ) -> Result<Option<String>> {
        self.predictor.unknown_gain(&self.what_ifs[what_if], is_alike, trace)
    }

    fn mismatch(&self, log: &Counts, row: &Row, trace: &Trace) -> Result<String> {
        self.predictor.mismatch([log, row.headline()], row, trace)
    }

    fn warm_start(&self, trace: &Trace) -> Result<Option<WarmStart>> {
        Ok(self.predictor.past(trace)?.map(|past| past.warm_start))
    }

    fn advise(&self, question: Question<'_>) -> Result<Advice> {
        advice::answer(question, &*self.predictor.logging, &self.what_ifs)
    }
}
