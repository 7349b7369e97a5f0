//! The one way from a [`Run`] to its answer: check, load, replay, measure.

mod caches;
mod questions;
mod servers;
mod sweep;

use std::sync::{Mutex, PoisonError};

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::trace::{Server, Summary, Trace};

use crate::advice::{Advice, Question};
use crate::describe::Task;
use crate::load::{Loaded, Wanted};
use crate::measure::Meter;
use crate::results::too_short_to_tell;
use crate::{ModelKind, Observer, PolicySpec, Resources, Result, Row, Run, Sample};
use servers::Servers;

/// A run that has been checked, with all that it names read.
pub(crate) struct Driver<'a> {
    pub(crate) run: &'a Run,
    observer: &'a dyn Observer,
    /// The policies that were named, for the textbook's cache.
    pub(crate) policies: Vec<PolicySpec>,
    servers: Option<Box<dyn Servers>>,
    /// At least one. Only a sweep has more.
    pub(crate) inputs: Vec<Loaded>,
    warned: Mutex<Vec<String>>,
}

/// The server that wrote the log of a trace, if that can be told.
fn logging_server(trace: &Summary) -> Option<Server> {
    trace.source.as_ref()?.server()
}

/// The model for a log, of which a CDN's has none.
fn model_for(trace: &Summary) -> Option<ModelKind> {
    let name = logging_server(trace).unwrap_or(Server::Squid).name();
    ModelKind::SERVERS.iter().find(|(_, server)| server.name == name).map(|(kind, _)| *kind)
}

impl<'a> Driver<'a> {
    /// `lists_urls` is whether the answer names objects.
    pub(crate) fn start(
        run: &'a Run,
        task: Task,
        lists_urls: bool,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let (remarks, configs) = (run.check(task)?, ConfigFiles::default());
        // Unless a flag names the server that advice is for, its log has to.
        let is_open = task == Task::Advice && run.named_model().is_none();
        let kind = run.modelled_server(task).filter(|_| !is_open).unwrap_or(ModelKind::Textbook);
        let mut servers = servers::read(kind, &run.server, &configs)?;
        let mut policies = Vec::new();
        // A wrong policy is told before a long log is read.
        for policy in &run.policies {
            match servers.as_ref().filter(|_| run.model(task) != ModelKind::Textbook) {
                Some(servers) => servers.check_policy(policy)?,
                None => policies.push(run.textbook_policy(policy)?),
            }
        }
        let urls = lists_urls
            || run.layout.needs_urls()
            || servers.as_ref().is_some_and(|all| all.need_urls(run.input.has_store_log()));
        let wanted = Wanted { urls, several: task == Task::Sweep, whole_log: task == Task::Advice };
        let inputs = run.load(wanted, &configs, observer)?;
        if let Some(kind) = model_for(inputs[0].trace.summary()).filter(|_| is_open) {
            let mut named = run.clone();
            named.server.model = Some(kind);
            named.check(task)?;
            servers = servers::read(kind, &run.server, &configs)?;
        }
        observer.read_configs(&configs.paths());
        let is_advice = matches!(task, Task::Advice | Task::Report);
        let idle = servers.as_ref().and_then(|all| all.idle_flag(is_advice));
        let driver = Self { run, observer, policies, servers, inputs, warned: Mutex::default() };
        remarks.iter().for_each(|remark| driver.warn(remark));
        idle.inspect(|remark| driver.warn(remark));
        Ok(driver)
    }

    /// `None` if no server is modelled.
    pub(crate) fn advise(&self, question: Question<'_>) -> Result<Option<Advice>> {
        self.servers.as_ref().map(|servers| servers.advise(question)).transpose()
    }

    /// Warns once, however many traces or rows it is true of.
    fn warn(&self, warning: &str) {
        let mut warned = self.warned.lock().unwrap_or_else(PoisonError::into_inner);
        if !warned.iter().any(|earlier| earlier == warning) {
            self.observer.warn(warning);
            warned.push(warning.into());
        }
    }

    /// Says what a warm start leaves unknown, and why a sample cannot stand for the largest cache.
    pub(crate) fn warn_of_rows(&self, rows: &[Row]) {
        let unknown = || rows.iter().filter(|row| row.needs_log_seconds().is_some());
        if let Some(seconds) = unknown().filter_map(Row::needs_log_seconds).max() {
            let sizes: Vec<_> = unknown().map(Row::size_name).collect();
            let why = too_short_to_tell(seconds);
            self.warn(&format!("the ratios at {} are unknown: {why}", sizes.join(", ")));
        }
        if rows.iter().any(|row| row.range.is_some() && row.hit_ratio_gap.is_some()) {
            self.warn(
                "--bound is for a cache that starts empty, and a warm one can pass it; add \
                 --start cold to compare the two",
            );
        }
        let doubted = rows.iter().filter(|row| row.sample_warning.is_some());
        if let Some(Row { sample_warning: Some(why), .. }) = doubted.max_by_key(|r| r.capacity) {
            self.warn(why);
        }
    }

    pub(crate) fn capacities(&self, trace: &Summary) -> Vec<u64> {
        self.run.sizes.iter().map(|size| size.bytes(trace)).collect()
    }

    /// Does `work` on one input within the budget. `stage` names it to the observer.
    fn with_resources<T>(
        &self,
        input: &Loaded,
        stage: &'static str,
        work: impl FnOnce(&Trace, &Resources<'_>) -> Result<T>,
    ) -> Result<T> {
        let progress = |done, total| self.observer.progress(stage, done, total);
        let resources =
            Resources { memory_budget: self.run.memory_budget, progress: Some(&progress) };
        input.with(|trace| work(trace, &resources))
    }

    fn measure_input<T>(
        &self,
        input: &Loaded,
        stage: &'static str,
        work: impl FnOnce(&Meter<'_>) -> Result<T>,
    ) -> Result<T> {
        self.with_resources(input, stage, |trace, resources| {
            self.run.remark_on(trace.summary()).inspect(|remark| self.warn(remark));
            let draw = |share| {
                resources.how_many_fit(Sample::memory(trace.summary(), share), 0)?;
                Sample::draw(trace, share)
            };
            let sample = self.run.sample.map(draw).transpose()?;
            work(&Meter::new(trace, sample.as_ref(), &self.run.measure, resources)?)
        })
    }

    /// Does `work` with a meter for the only input, under the run's sample, measure and budget.
    pub(crate) fn measure<T>(
        &self,
        stage: &'static str,
        work: impl FnOnce(&Meter<'_>) -> Result<T>,
    ) -> Result<T> {
        self.measure_input(&self.inputs[0], stage, work)
    }
}
