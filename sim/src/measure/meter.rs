//! Measuring caches on a trace or on a sample of it. Every replay of a sweep starts here.

use cuttle_tracetool::trace::Trace;

use super::sweep::sweep;
use crate::replay::{Cuts, Windows};
use crate::{CacheOptions, Error, Measure, Resources, Result, Results, Row, Sample, Simulation};

/// More windows than this would swamp any output.
const MAX_WINDOWS: u64 = 1_000_000;

/// Runs `simulations` on the threads of the current rayon pool.
///
/// The results do not depend on the number of threads.
///
/// # Errors
///
/// If the trace is damaged or lacks what is to be measured, or memory would not suffice.
pub fn run(
    trace: &Trace,
    simulations: &[Simulation],
    measure: &Measure,
    resources: &Resources<'_>,
) -> Result<Results> {
    Meter::new(trace, None, measure, resources)?.read(simulations)
}

/// All that a run's caches are measured by.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    pub(crate) whole: &'a Trace,
    pub(crate) sample: Option<&'a Sample>,
    pub(crate) measure: &'a Measure,
    pub(crate) resources: &'a Resources<'a>,
    /// In the trace that is replayed.
    pub(crate) cuts: Cuts,
}

impl<'a> Meter<'a> {
    /// The warm-up and the windows of `measure` are in requests of the `whole` trace.
    pub(crate) fn new(
        whole: &'a Trace,
        sample: Option<&'a Sample>,
        measure: &'a Measure,
        resources: &'a Resources<'a>,
    ) -> Result<Self> {
        let cuts = cuts(whole, sample, measure)?;
        Ok(Self { whole, sample, measure, resources, cuts })
    }

    /// The trace that is replayed.
    pub(crate) fn trace(&self) -> &'a Trace {
        self.sample.map_or(self.whole, Sample::trace)
    }

    /// `options` for caches that fit the trace that is replayed.
    pub(crate) fn scale(&self, options: &CacheOptions) -> CacheOptions {
        self.sample.map_or_else(|| options.clone(), |sample| sample.scale(options))
    }

    pub(crate) fn read(&self, simulations: &[Simulation]) -> Result<Results> {
        self.read_part(simulations, simulations)
    }

    /// The rows of `part`, beside the yardsticks of the sweep that has `all`.
    pub(crate) fn read_part(&self, all: &[Simulation], part: &[Simulation]) -> Result<Results> {
        let mut results = sweep(self.trace(), part, self.measure, self.cuts, self.resources)?;
        if let Some(ceiling) = all.iter().find_map(|Simulation(design)| design.ceiling()) {
            let measure = Measure { assume_age: self.measure.assume_age, ..Measure::default() };
            let cuts = Cuts { windows: None, ..self.cuts };
            let resources = Resources { progress: None, ..*self.resources };
            let infinite = sweep(self.trace(), &[ceiling], &measure, cuts, &resources)?;
            results.baseline.infinite = infinite.rows[0].counts;
            results.baseline.assumed_age_share = infinite.baseline.assumed_age_share;
        }
        self.sample.inspect(|sample| sample.label(&mut results));
        results.rows.iter_mut().zip(part).for_each(|(row, of)| self.judge_sample(row, of));
        Ok(results)
    }

    /// Notes in `row` if the sample cannot stand for the trace in this simulation.
    pub(crate) fn judge_sample(&self, row: &mut Row, Simulation(design): &Simulation) {
        let caches = design.full_sized_caches();
        row.sample_warning =
            self.sample.and_then(|sample| caches.iter().find_map(|cache| sample.doubt(cache)));
    }
}

fn cuts(whole: &Trace, sample: Option<&Sample>, measure: &Measure) -> Result<Cuts> {
    let (requests, asked) = (whole.summary().requests, measure.warmup.requests(whole.summary()));
    let refuse = |problem: String| Err(Error::Unsuitable(problem));
    if requests == 0 {
        return refuse("the trace has no requests".into());
    } else if asked >= requests {
        return refuse(format!(
            "a warm-up of {asked} requests leaves none of the trace's {requests} to count"
        ));
    }
    let warmup = sample.map_or(Ok(asked), |sample| sample.requests_among_first(asked, whole))?;
    let counted = requests - asked;
    let replayed = sample.map_or(whole, Sample::trace).summary().requests.saturating_sub(warmup);
    if replayed == 0 {
        return refuse("the sample has no request after the warm-up; take a larger share".into());
    }
    let windows = measure.every.map(|length| Windows { length, counted, replayed });
    let shortest = counted.div_ceil(replayed);
    if windows.is_some_and(|windows| windows.count() > MAX_WINDOWS) {
        refuse(format!("--every would give more than {MAX_WINDOWS} windows; make them longer"))
    } else if measure.every.is_some_and(|length| length.get() < shortest) {
        refuse(format!("--every must be at least {shortest}, or the sample leaves windows empty"))
    } else {
        Ok(Cuts { warmup, windows })
    }
}
