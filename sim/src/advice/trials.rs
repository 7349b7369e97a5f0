//! Replays the configurations that a search asks about, each only once.

use std::collections::HashMap;
use std::num::NonZeroU64;

use cuttle_tracetool::trace::Trace;

use super::adviser::Adviser;
use super::agreement::Misfit;
use super::forecast::{Figure, Forecast};
use super::gain::{Comparison, Pair, Winnable};
use super::question::{Goal, Question};
use crate::servers::Learning;
use crate::{Measure, Resources, Result, Results, Row, Warmup};

/// About as many replays as a search takes, and the steps that each has in the progress bar.
const REPLAYS: u64 = 90;
const STEPS: u64 = 100;
/// The stretches of the log over which a gain's steadiness is judged.
const WINDOWS: u64 = 16;

/// What the model learns from.
#[derive(Clone, Copy)]
pub(super) enum Lesson {
    WholeLog,
    FirstHalf,
    SecondHalf,
}

/// One lesson, and the results under it by configuration.
struct View {
    learning: Learning,
    rows: HashMap<String, Row>,
}

/// A configuration and its result.
#[derive(Clone)]
pub(super) struct Trial<A> {
    pub config: A,
    pub row: Row,
}

impl<A: Adviser> Trial<A> {
    pub(super) fn forecast(&self) -> Forecast {
        Forecast::new(&self.config, &self.row)
    }
}

pub(super) struct Trials<'a, A> {
    pub trace: &'a Trace,
    pub goal: Goal,
    /// How far the model misses the log's own hits. It widens every range.
    pub misfit: Misfit,
    pub winnable: Option<Winnable>,
    logging: A,
    warmup: Warmup,
    /// In the order of [`Lesson`].
    views: [View; 3],
    resources: &'a Resources<'a>,
    replays: u64,
}

pub(super) fn identity(config: &impl Adviser) -> String {
    serde_json::to_string(config).unwrap_or_default()
}

impl<'a, A: Adviser> Trials<'a, A> {
    pub(super) fn new(
        trace: &'a Trace,
        logging: &A,
        question: &Question<'_, A>,
        resources: &'a Resources<'a>,
    ) -> Self {
        let requests = trace.summary().requests;
        let whole = logging.learning();
        let [first, second] =
            [0..requests / 2, requests / 2..requests].map(|half| whole.clone().within(half));
        let views = [whole, first, second].map(|learning| View { learning, rows: HashMap::new() });
        let &Question { goal, warmup, .. } = question;
        Self {
            trace,
            goal,
            warmup,
            misfit: Misfit::default(),
            winnable: None,
            logging: logging.clone(),
            views,
            resources,
            replays: 0,
        }
    }

    pub(super) fn learning(&self) -> &Learning {
        &self.views[Lesson::WholeLog as usize].learning
    }

    /// Each configuration with its result, in order.
    pub(super) fn run(&mut self, configs: Vec<A>) -> Result<Vec<Trial<A>>> {
        self.replay_new(Lesson::WholeLog, &configs.iter().collect::<Vec<_>>())?;
        let rows = &self.views[Lesson::WholeLog as usize].rows;
        let trial = |config| Trial { row: rows[&identity(&config)].clone(), config };
        Ok(configs.into_iter().map(trial).collect())
    }

    pub(super) fn run_one(&mut self, config: A) -> Result<Trial<A>> {
        Ok(self.run(vec![config])?.remove(0))
    }

    /// The difference between two configurations, under every lesson.
    pub(super) fn compare(&mut self, before: &A, after: &A) -> Result<Comparison<'_>> {
        for lesson in [Lesson::WholeLog, Lesson::FirstHalf, Lesson::SecondHalf] {
            self.replay_new(lesson, &[before, after])?;
        }
        let (before, after) = (identity(before), identity(after));
        let [main, others @ ..] = (self.views.each_ref())
            .map(|View { rows, .. }| Pair { before: &rows[&before], after: &rows[&after] });
        Ok(Comparison { main, others: others.into(), misfit: self.misfit, winnable: self.winnable })
    }

    /// Whether the whole range of the gain in `figure` is above zero.
    pub(super) fn is_sure(&mut self, before: &A, after: &A, figure: Figure) -> Result<bool> {
        Ok(self.compare(before, after)?.estimate(figure).low > 0.0)
    }

    /// The model beside the log's tags, over the log's second half.
    pub(super) fn second_half(&mut self, lesson: Lesson, config: &A) -> Result<Results> {
        let warmup = Warmup::Requests(self.trace.summary().requests / 2);
        let learning = self.views[lesson as usize].learning.clone();
        self.replay(&learning, &[config], &Measure { warmup, ..Measure::default() })
    }

    /// The result of `config`, with its misses by place.
    pub(super) fn by_place(&mut self, config: &A) -> Result<Results> {
        let learning = self.learning().clone().by_place();
        self.replay(&learning, &[config], &Measure { warmup: self.warmup, ..Measure::default() })
    }

    fn replay_new(&mut self, lesson: Lesson, configs: &[&A]) -> Result<()> {
        let view = &self.views[lesson as usize];
        let keyed = configs.iter().map(|&config| (identity(config), config));
        let new: HashMap<_, _> = keyed.filter(|(key, _)| !view.rows.contains_key(key)).collect();
        if new.is_empty() {
            return Ok(());
        }
        let measure = Measure {
            warmup: self.warmup,
            latency: self.goal == Goal::Latency,
            every: NonZeroU64::new(self.trace.summary().requests.div_ceil(WINDOWS)),
            ..Measure::default()
        };
        let (learning, configs) = (view.learning.clone(), new.values().copied());
        let rows = self.replay(&learning, &configs.collect::<Vec<_>>(), &measure)?.rows;
        self.views[lesson as usize].rows.extend(new.into_keys().zip(rows));
        Ok(())
    }

    fn replay(
        &mut self,
        learning: &Learning,
        configs: &[&A],
        measure: &Measure,
    ) -> Result<Results> {
        let simulation = |config: &&A| config.simulation(&self.logging, learning, self.trace);
        let simulations = configs.iter().map(simulation).collect::<Result<Vec<_>>>()?;
        let count = simulations.len() as u64;
        let progress = |done: u64, total: u64| {
            let steps = self.replays * STEPS + done / total.div_ceil(count * STEPS).max(1);
            self.resources.report(steps, REPLAYS.max(self.replays + count + 1) * STEPS);
        };
        let resources = Resources { progress: Some(&progress), ..*self.resources };
        let results = crate::measure::run(self.trace, &simulations, measure, &resources)?;
        self.replays += count;
        Ok(results)
    }
}
