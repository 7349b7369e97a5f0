//! One HTML page with all that is known of a trace.

mod answer;
mod page;

use std::num::NonZeroU64;

use cuttle_tracetool::trace::{self, Summary, Trace};

use super::panels::sweep::BOUND;
use crate::advice::{self, Advice, Question};
use crate::describe::Task;
use crate::driver::Driver;
use crate::measure::Meter;
use crate::measure::analysis::{Analysis, analyze, doublings, spread_sizes};
use crate::measure::threshold::{self, Search};
use crate::replay::Windows;
use crate::servers::squid::Config;
use crate::{
    CacheOptions, CacheSize, Error, Measure, ModelKind, Observer, PolicySpec, Resources, Result,
    Results, Run, Sample, Simulation, Warmup,
};

const TOP_OBJECTS: usize = 10;
const WINDOWS: u64 = 24;
/// A window of fewer requests would show only noise.
const LEAST_WINDOW: u64 = 50;

/// What a [`Report`] is to compare, and what it says of its origin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// The trace's name.
    pub name: String,
    /// The command that makes the report.
    pub command: Option<String>,
    /// The policies. By default, the main ones.
    pub policies: Vec<PolicySpec>,
    /// The sizes in bytes. By default, from about 0.1 % of the objects' bytes to all of them.
    pub capacities: Vec<u64>,
    /// The size that the answer is given for. By default, the middle one.
    pub focus: Option<u64>,
    /// The rest of the cache.
    pub options: CacheOptions,
    /// The requests to leave uncounted at the start.
    pub warmup: Warmup,
    /// The Squid to give advice for. By default, one with Squid's defaults if it wrote the log.
    pub squid: Option<Config>,
    /// Whether the top objects are listed, if the trace has their URLs. By default they are.
    pub lists_urls: bool,
}

/// All that is known of a trace. It prints as one HTML file, which needs no network or script.
#[derive(Clone, Debug)]
pub struct Report {
    outline: Outline,
    focus: u64,
    analysis: Analysis,
    results: Results,
    search: Search,
    advice: Option<Advice>,
}

impl Outline {
    /// The defaults for a trace with these totals.
    pub fn new(name: impl Into<String>, trace: &Summary) -> Self {
        Self {
            name: name.into(),
            command: None,
            policies: PolicySpec::main_policies(),
            capacities: spread_sizes(trace, doublings(trace) as usize + 1),
            focus: None,
            options: CacheOptions::default(),
            warmup: Warmup::default(),
            squid: trace
                .source
                .as_ref()
                .filter(|log| log.server() == Some(trace::Server::Squid))
                .map(|_| Config::default()),
            lists_urls: true,
        }
    }

    /// Analyses `trace`, and runs the simulations on it or on a `sample` of it.
    ///
    /// # Errors
    ///
    /// As [`run`](crate::run), and if there is no size, or no policy that a cache could run.
    pub fn measure(
        self,
        trace: &Trace,
        sample: Option<&Sample>,
        resources: &Resources<'_>,
    ) -> Result<Report> {
        let measure = Measure { warmup: self.warmup, ..Measure::default() };
        self.measure_with(&Meter::new(trace, sample, &measure, resources)?, None)
    }

    fn measure_with(mut self, meter: &Meter<'_>, driver: Option<&Driver<'_>>) -> Result<Report> {
        let (trace, resources) = (meter.whole, meter.resources);
        self.capacities.extend(self.focus);
        self.capacities.sort_unstable();
        self.capacities.dedup();
        let middle = self.capacities.get(self.capacities.len() / 2).copied();
        let focus = self.focus.or(middle).ok_or_else(|| Error::invalid("a report needs a size"))?;
        if !self.policies.iter().any(answer::is_practical) {
            return Err(Error::invalid(
                "a report needs a policy that a real cache can run, such as lru",
            ));
        }
        let options = meter.scale(&self.options);
        let results = self.sweep(meter, &options)?;
        let thresholds = threshold::default_thresholds(trace)?;
        let mut search = threshold::search_with(meter, options.plain_limits(focus), &thresholds)?;
        search.capacity = focus;
        let advice = self.advice(meter, driver)?;
        let top = if self.lists_urls && trace.summary().has_urls { TOP_OBJECTS } else { 0 };
        Ok(Report {
            focus,
            analysis: analyze(trace, top, resources)?,
            results,
            search,
            advice,
            outline: self,
        })
    }

    /// For the server of `driver`, or else for [`squid`](Self::squid).
    fn advice(&self, meter: &Meter<'_>, driver: Option<&Driver<'_>>) -> Result<Option<Advice>> {
        let (trace, resources, (goal, room)) = (meter.whole, meter.resources, Default::default());
        let start = driver.map(|driver| driver.run.server.start).unwrap_or_default();
        let question = Question { trace, goal, room, warmup: self.warmup, start, resources };
        let mut advice = driver.map_or(Ok(None), |driver| driver.advise(question))?;
        if let (None, Some(squid)) = (&advice, &self.squid) {
            advice = Some(advice::answer(question, squid, &[])?);
        }
        Ok(advice.map(|advice| if self.lists_urls { advice } else { advice.without_names() }))
    }

    fn sweep(&self, meter: &Meter<'_>, options: &CacheOptions) -> Result<Results> {
        let mut policies = self.policies.clone();
        policies.retain(|policy| !policy.is_bound());
        policies.push(BOUND.parse()?);
        let simulations = Simulation::grid(&policies, &self.capacities, options)?;
        let replayed = meter.trace().summary().requests - meter.cuts.warmup;
        let length =
            NonZeroU64::new(replayed.div_ceil((replayed / LEAST_WINDOW).clamp(1, WINDOWS)));
        let mut windowed = *meter;
        windowed.cuts.windows =
            length.map(|length| Windows { length, counted: replayed, replayed });
        windowed.read(&simulations)
    }
}

impl Run {
    /// A report that answers for the size `focus`, and says that `command` made it. What the run
    /// leaves open is as in [`Outline::new`].
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep) and [`Outline::measure`].
    pub fn report(
        &self,
        focus: Option<CacheSize>,
        command: Option<String>,
        observer: &dyn Observer,
    ) -> Result<Report> {
        let driver = Driver::start(self, Task::Report, false, observer)?;
        let report = driver.measure("simulating", |meter| {
            let trace = meter.whole.summary();
            let mut outline = Outline::new(self.input.title(), trace);
            (outline.command, outline.focus) = (command, focus.map(|size| size.bytes(trace)));
            if !driver.policies.is_empty() {
                outline.policies.clone_from(&driver.policies);
            }
            if !self.sizes.is_empty() {
                outline.capacities = driver.capacities(trace);
            }
            (outline.options, outline.warmup) = (self.layout.options(trace)?, self.measure.warmup);
            if self.server.model == Some(ModelKind::Textbook) {
                outline.squid = None;
            }
            outline.lists_urls = !driver.inputs[0].hides_urls;
            outline.measure_with(meter, Some(&driver))
        })?;
        driver.warn_of_rows(&report.results.rows);
        Ok(report)
    }
}
