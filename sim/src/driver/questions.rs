//! The questions other than a sweep.

use super::{Driver, logging_server};
use crate::advice::{Advice, Goal, Question, Room, for_cdn};
use crate::describe::Task;
use crate::measure::analysis::{Analysis, Curves, Target, analyze, spread_sizes_to};
use crate::measure::threshold::{Search, default_thresholds, search_with};
use crate::{CacheStart, Observer, Replication, Resources, Result, Results, Run};

impl Run {
    /// Both ratios against size, and the size that reaches each of the `targets`.
    ///
    /// Without sizes, `points` are spread from about 0.1 % of the objects' bytes to all of them.
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep).
    pub fn curves(
        &self,
        points: usize,
        targets: &[Target],
        observer: &dyn Observer,
    ) -> Result<Curves> {
        let driver = Driver::start(self, Task::Curve, false, observer)?;
        let curves = driver.measure("simulating", |meter| {
            let mut capacities = driver.capacities(meter.whole.summary());
            if capacities.is_empty() {
                let warm = driver.servers.as_ref().map(|all| all.warm_start(meter.whole));
                let reach = warm.transpose()?.flatten().map_or(0, |warm| warm.reach());
                capacities = spread_sizes_to(reach, meter.whole.summary(), points);
            }
            Curves::measure(meter, &driver.lines(meter)?, &capacities, targets)
        })?;
        driver.warn_of_rows(&curves.results.rows);
        let doubts = curves.sizings.iter().filter_map(|sizing| sizing.sample_warning.as_ref());
        doubts.for_each(|doubt| driver.warn(doubt));
        Ok(curves)
    }

    /// The best settings for the server that wrote the log, within the `room` that there is.
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep).
    pub fn advise(&self, goal: Goal, room: Room, observer: &dyn Observer) -> Result<Advice> {
        let driver = Driver::start(self, Task::Advice, true, observer)?;
        let flags = [
            ("--goal", goal != Goal::default()),
            ("--max-disk", room.disk.is_some()),
            ("--max-memory", room.memory.is_some()),
            ("--start", self.server.start != CacheStart::Auto && driver.servers.is_none()),
            ("--block-size", self.server.block_size.is_some()),
            ("--squid-version", self.server.squid_version.is_some()),
            ("--what-if", !self.server.what_ifs.is_empty() && driver.servers.is_none()),
        ];

        let answer = |trace: &_, resources: &Resources<'_>| {
            let (warmup, start) = (self.measure.warmup, self.server.start);
            let question = Question { trace, goal, room, warmup, start, resources };
            driver.advise(question)?.map_or_else(|| for_cdn(question), Ok)
        };
        let mut advice = driver.with_resources(&driver.inputs[0], "trying settings", answer)?;
        for (other, file) in advice.what_ifs.iter_mut().zip(&self.server.what_ifs) {
            other.forecast.row.what_if = Some(file.display().to_string());
        }
        for (flag, _) in flags.iter().filter(|(_, is_given)| *is_given && advice.withheld.is_some())
        {
            driver.warn(&format!("{flag} has no effect, since nothing is advised from a model"));
        }
        if self.named_model().is_none()
            && logging_server(driver.inputs[0].trace.summary()).is_none()
        {
            let warning = "the log does not tell which server wrote it, so Squid is assumed and no lines are \
                           given; name yours with --model, or with its configuration";
            advice = advice.without_lines(warning);
        }
        Ok(advice)
    }

    /// The best of the `thresholds` for RASM at the run's one size. By default they are the paper's.
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep).
    pub fn search_threshold(&self, thresholds: &[u64], observer: &dyn Observer) -> Result<Search> {
        let driver = Driver::start(self, Task::Threshold, false, observer)?;
        driver.measure("searching", |meter| {
            let trace = meter.whole.summary();
            let usual =
                thresholds.is_empty().then(|| default_thresholds(meter.whole)).transpose()?;
            let limits = self.layout.options(trace)?.plain_limits(self.sizes[0].bytes(trace));
            search_with(meter, limits, usual.as_deref().unwrap_or(thresholds))
        })
    }

    /// The genetic scheme with a primary of the run's one size, beside its two controls.
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep).
    pub fn replicate(&self, settings: &Replication, observer: &dyn Observer) -> Result<Results> {
        let driver = Driver::start(self, Task::Replication, false, observer)?;
        let mut results = driver.measure("evolving", |meter| {
            let trace = meter.whole.summary();
            let mut scheme = settings.scheme(self.sizes[0].bytes(trace), trace);
            scheme.watermarks = self.layout.watermarks;
            meter.read(&scheme.with_controls(settings.generations())?)
        })?;
        for control in results.rows.iter_mut().filter(|row| row.replica_hits.is_none()) {
            (control.replica_hits, control.replica_hit_bytes) = (Some(0), Some(0));
            control.bytes_copied = Some(0);
        }
        Ok(results)
    }

    /// Describes the trace, and names its `top` objects by requests and by bytes.
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep).
    pub fn analyze(&self, top: usize, observer: &dyn Observer) -> Result<Analysis> {
        let driver = Driver::start(self, Task::Analysis, top > 0, observer)?;
        driver.with_resources(&driver.inputs[0], "analysing", |trace, resources| {
            analyze(trace, top, resources)
        })
    }
}
