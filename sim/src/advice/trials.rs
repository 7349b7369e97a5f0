//! Replays the configurations that a search asks about, each only once.

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::sync::Arc;

use cuttle_tracetool::trace::Summary;

use super::agreement::{Agreement, Misfit};
use super::forecast::{Figure, Forecast};
use super::gain::{Comparison, Pair, Winnable};
use super::question::Question;
use crate::servers::past::Past;
use crate::servers::predict::Predictor;
use crate::servers::tuning::{Goal, Tunable};
use crate::{Measure, Resources, Result, Results, Row, Warmup};

/// About as many replays as a search takes, and the steps that each has in the progress bar.
const REPLAYS: u64 = 90;
const STEPS: u64 = 100;
/// The stretches of the log over which a gain's steadiness is judged.
const WINDOWS: u64 = 16;

/// What the model learns from.
#[derive(Clone, Copy)]
pub(super) enum Training {
    WholeLog,
    FirstHalf,
    SecondHalf,
}

/// One part to train on, and the results under it by configuration.
struct View<S> {
    predictor: Predictor<S>,
    rows: HashMap<String, Row>,
}

/// A configuration and its result.
#[derive(Clone)]
pub(super) struct Trial<S> {
    pub config: S,
    pub row: Row,
}

impl<S: Tunable> Trial<S> {
    pub(super) fn forecast(&self) -> Forecast {
        Forecast::of(self.config.settings(), self.config.size(), &self.row)
    }
}

pub(super) struct Trials<'a, S> {
    pub question: Question<'a>,
    /// How far the model misses the log's own hits. It widens every range.
    pub misfit: Misfit,
    pub winnable: Option<Winnable>,
    /// `None` after a cold start.
    pub past: Option<Arc<Past>>,
    /// In the order of [`Training`].
    views: [View<S>; 3],
    replays: u64,
}

pub(super) fn identity(config: &impl Tunable) -> String {
    serde_json::to_string(config).unwrap_or_default()
}

impl<'a, S: Tunable> Trials<'a, S> {
    pub(super) fn new(question: Question<'a>, logging: &S) -> Self {
        let requests = question.trace.summary().requests;
        let whole = Predictor::new(logging.clone()).starting(question.start);
        let [first, second] =
            [0..requests / 2, requests / 2..requests].map(|half| whole.clone().within(half));
        let views =
            [whole, first, second].map(|predictor| View { predictor, rows: HashMap::new() });
        let (misfit, winnable, past) = Default::default();
        Self { question, misfit, winnable, past, views, replays: 0 }
    }

    pub(super) fn summary(&self) -> &'a Summary {
        self.question.trace.summary()
    }

    pub(super) fn predictor(&self) -> &Predictor<S> {
        &self.views[Training::WholeLog as usize].predictor
    }

    /// Each configuration with its result, in order.
    pub(super) fn run(&mut self, configs: Vec<S>) -> Result<Vec<Trial<S>>> {
        self.replay_new(Training::WholeLog, &configs.iter().collect::<Vec<_>>())?;
        let rows = &self.views[Training::WholeLog as usize].rows;
        let trial = |config| Trial { row: rows[&identity(&config)].clone(), config };
        Ok(configs.into_iter().map(trial).collect())
    }

    pub(super) fn run_one(&mut self, config: S) -> Result<Trial<S>> {
        Ok(self.run(vec![config])?.remove(0))
    }

    /// The difference between two configurations, whichever part is trained on.
    pub(super) fn compare(&mut self, before: &S, after: &S) -> Result<Comparison<'_>> {
        for training in [Training::WholeLog, Training::FirstHalf, Training::SecondHalf] {
            self.replay_new(training, &[before, after])?;
        }
        let of_uses =
            self.past.as_ref().map_or([0.0; 2], |past| past.basis.doubt_of_uses(before, after));
        let (before, after) = (identity(before), identity(after));
        let [main, others @ ..] = (self.views.each_ref())
            .map(|View { rows, .. }| Pair { before: &rows[&before], after: &rows[&after] });
        Ok(Comparison {
            main,
            others: others.into(),
            misfit: self.misfit,
            winnable: self.winnable,
            of_uses,
        })
    }

    /// Whether the whole range of the gain in `figure` is above zero.
    pub(super) fn is_sure(&mut self, before: &S, after: &S, figure: Figure) -> Result<bool> {
        Ok(self.compare(before, after)?.estimate(figure).low > 0.0)
    }

    /// The model beside the log's tags, over the log's second half.
    pub(super) fn agreement(&mut self, by: Training, config: &S) -> Result<Option<Agreement>> {
        let half = self.summary().requests / 2;
        let from = self.views[by as usize].predictor.clone().without_fitted();
        let measure = Measure { warmup: Warmup::Requests(half), ..Measure::default() };
        Ok(Agreement::of(&self.replay(&from, &[config], &measure)?, half))
    }

    /// The result of `config`, with its misses by place.
    pub(super) fn by_place(&mut self, config: &S) -> Result<Results> {
        let measure = Measure { warmup: self.question.warmup, ..Measure::default() };
        self.replay(&self.predictor().clone().by_place(), &[config], &measure)
    }

    fn replay_new(&mut self, training: Training, configs: &[&S]) -> Result<()> {
        let view = &self.views[training as usize];
        let keyed = configs.iter().map(|&config| (identity(config), config));
        let new: HashMap<_, _> = keyed.filter(|(key, _)| !view.rows.contains_key(key)).collect();
        if new.is_empty() {
            return Ok(());
        }
        let measure = Measure {
            warmup: self.question.warmup,
            latency: self.question.goal == Goal::Latency,
            every: NonZeroU64::new(self.summary().requests.div_ceil(WINDOWS)),
            ..Measure::default()
        };
        let (predictor, configs) = (view.predictor.clone(), new.values().copied());
        let rows = self.replay(&predictor, &configs.collect::<Vec<_>>(), &measure)?.rows;
        self.views[training as usize].rows.extend(new.into_keys().zip(rows));
        Ok(())
    }

    fn replay(&mut self, from: &Predictor<S>, sites: &[&S], measure: &Measure) -> Result<Results> {
        let simulation = |site: &&S| from.simulation(site, self.summary());
        let simulations = sites.iter().map(simulation).collect::<Result<Vec<_>>>()?;
        let count = simulations.len() as u64;
        let progress = |done: u64, total: u64| {
            let steps = self.replays * STEPS + done / total.div_ceil(count * STEPS).max(1);
            self.question.resources.report(steps, REPLAYS.max(self.replays + count + 1) * STEPS);
        };
        let resources = Resources { progress: Some(&progress), ..*self.question.resources };
        let results = crate::measure::run(self.question.trace, &simulations, measure, &resources)?;
        self.replays += count;
        Ok(results)
    }
}
