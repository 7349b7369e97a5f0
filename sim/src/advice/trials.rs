//! Replays the configurations that a search asks about, each only once.

use std::collections::HashMap;

use cuttle_tracetool::trace::Trace;

use super::{Forecast, Goal};
use crate::servers::squid::Config;
use crate::{Measure, Resources, Result, Row};

/// The sweeps of one search, and the steps that each has in the progress bar.
const SWEEPS: u64 = 4;
const STEPS: u64 = 1000;

/// Tells apart the configurations of one search.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    name: String,
    dir_sizes: Vec<u64>,
}

impl Key {
    fn of(config: &Config) -> Self {
        Self { name: config.name(), dir_sizes: config.dirs.iter().map(|dir| dir.size).collect() }
    }
}

pub(super) struct Trials<'a> {
    pub trace: &'a Trace,
    pub goal: Goal,
    resources: &'a Resources<'a>,
    known: HashMap<Key, Row>,
    sweeps_done: u64,
}

impl<'a> Trials<'a> {
    pub(super) fn new(trace: &'a Trace, goal: Goal, resources: &'a Resources<'a>) -> Self {
        Self { trace, goal, resources, known: HashMap::new(), sweeps_done: 0 }
    }

    /// A forecast for each configuration, in order.
    pub(super) fn run(&mut self, configs: Vec<Config>) -> Result<Vec<Forecast>> {
        let keyed = configs.iter().map(|config| (Key::of(config), config));
        let new: HashMap<_, _> = keyed.filter(|(key, _)| !self.known.contains_key(key)).collect();
        let simulations = new.values().map(|config| config.simulation(self.trace.summary()));
        let simulations = simulations.collect::<Result<Vec<_>>>()?;
        if !simulations.is_empty() {
            let progress = |done: u64, total: u64| {
                let steps = self.sweeps_done * STEPS + done / total.div_ceil(STEPS).max(1);
                self.resources.report(steps, SWEEPS * STEPS);
            };
            let resources = Resources { progress: Some(&progress), ..*self.resources };
            let measure = Measure { latency: self.goal == Goal::Latency, ..Measure::default() };
            let rows = crate::run(self.trace, &simulations, &measure, &resources)?.rows;
            self.known.extend(new.into_keys().zip(rows));
        }
        self.sweeps_done += 1;
        let forecast = |config| {
            let row = self.known[&Key::of(&config)].clone();
            Forecast::new(config, row)
        };
        Ok(configs.into_iter().map(forecast).collect())
    }
}
