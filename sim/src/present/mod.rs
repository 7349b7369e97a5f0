//! Results for people: as text, as charts, and as an HTML report.

mod answer;
mod chart;
mod figure;
mod page;
mod panels;
mod table;
mod text;
mod words;

pub use figure::Figure;

use std::num::NonZeroU64;

use cuttle_tracetool::trace::{Summary, Trace};

use crate::advice::{Advice, Goal, advise};
use crate::measure::analysis::{Analysis, analyze, doublings, spread_sizes};
use crate::measure::threshold::{self, Search};
use crate::servers::squid::Config;
use crate::{
    CacheOptions, Error, Measure, PolicySpec, Resources, Result, Results, Sample, Simulation,
    Warmup,
};
use panels::sweep::BOUND;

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
    sample_warning: Option<String>,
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
            squid: trace.source.as_ref().filter(|log| log.is_squid).map(|_| Config::default()),
            lists_urls: true,
        }
    }

    /// Analyses `trace`, and runs the simulations on it or on a `sample` of it.
    ///
    /// # Errors
    ///
    /// As [`run`](crate::run), and if there is no size, or no policy that a cache could run.
    pub fn measure(
        mut self,
        trace: &Trace,
        sample: Option<&Sample>,
        resources: &Resources<'_>,
    ) -> Result<Report> {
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
        let simulated = sample.map_or(trace, Sample::trace);
        let mut results = self.sweep(simulated, sample, resources)?;
        sample.inspect(|sample| sample.label(&mut results));

        let scaled = sample.map_or(focus, |sample| (focus as f64 * sample.share()) as u64);
        let (marks, thresholds) = (self.options.watermarks, threshold::default_thresholds(trace)?);
        let mut search = threshold::search(simulated, scaled, marks, &thresholds, resources)?;
        search.capacity = focus;
        let advice =
            self.squid.as_ref().map(|config| advise(trace, config, Goal::default(), resources));
        let top = if self.lists_urls && trace.summary().has_urls { TOP_OBJECTS } else { 0 };
        Ok(Report {
            focus,
            analysis: analyze(trace, top, resources)?,
            results,
            search,
            sample_warning: sample.and_then(|sample| sample.warning(self.capacities[0])),
            advice: advice.transpose()?,
            outline: self,
        })
    }

    fn sweep(
        &self,
        trace: &Trace,
        sample: Option<&Sample>,
        resources: &Resources<'_>,
    ) -> Result<Results> {
        let options = sample.map_or_else(|| self.options.clone(), |s| s.scale(&self.options));
        let mut policies = self.policies.clone();
        policies.retain(|policy| !policy.is_bound());
        policies.push(BOUND.parse()?);
        let simulations = Simulation::grid(&policies, &self.capacities, &options)?;
        let counted =
            trace.summary().requests.saturating_sub(self.warmup.requests(trace.summary()));
        let windows = (counted / LEAST_WINDOW).clamp(1, WINDOWS);
        let every = NonZeroU64::new(counted.div_ceil(windows));
        let measure = Measure { warmup: self.warmup, every, ..Measure::default() };
        crate::run(trace, &simulations, &measure, resources)
    }
}
