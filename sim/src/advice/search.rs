//! Which configurations are tried, and which of them is advised.
//!
//! The settings are tuned for the present space. Then the space is sized, and they are tuned anew
//! for it. Memory comes last, as it changes where hits come from more than their number. A step is
//! taken only if the whole range of its gain is above zero.

use super::forecast::Figure;
use super::ladder::{MEGABYTE, halvings, in_order, space_for_everything};
use super::trials::{Trial, Trials, identity};
use crate::servers::tuning::{Extension, MEMORY_FACTOR, Room, Tunable};
use crate::{Result, Row};

/// The phase of a server's timers alone moves a ratio this far, so less tells nothing apart.
const NOISE: f64 = 0.001;
/// More space pays if it adds this much to the goal.
const WORTH_MORE_SPACE: f64 = 0.01;
/// Twice the memory also pays if it serves this share of all requests more.
const WORTH_MORE_MEMORY: f64 = 0.05;
const SIZES: usize = 11;
const MEMORY_SIZES: usize = 6;
/// One setting may pay only once another has changed.
const ROUNDS: usize = 2;

pub(super) struct Found<S> {
    pub same_space: Trial<S>,
    /// From the present configuration to the advised one. Each is a sure gain over the one before,
    /// but for a first that only keeps within the room.
    pub steps: Vec<S>,
    /// Whether there is such a first step.
    pub is_forced: bool,
    /// Sure gains that are not advised: they are beside the goal, or need more than settings.
    pub options: Vec<Step<S>>,
    pub policies: Vec<Trial<S>>,
    pub sizes: Vec<Trial<S>>,
    pub enough: u64,
    /// The smallest cache above the present one that the log is too short for.
    pub unknown: Option<Row>,
    pub memory_sizes: Vec<Trial<S>>,
}

pub(super) struct Step<S> {
    pub before: S,
    pub after: S,
    pub needs: Option<&'static str>,
}

impl<S: Tunable> Trials<'_, S> {
    pub(super) fn search(&mut self, now: &S) -> Result<Found<S>> {
        let (figure, room) = (Figure::from(self.question.goal), self.question.room);
        let same_space = self.tune(now)?.pop().unwrap_or_else(|| now.clone());
        let mut policies = Vec::new();
        for rivals in now.policy_trials(self.summary()) {
            policies.push(best(self.run(rivals)?, figure));
        }

        let most = Some(now.most_size(room)).filter(|&size| size < u64::MAX);
        let most = most.map_or(u64::MAX, |size| size - size % MEGABYTE);
        let mut sizes = self.try_sizes(&within(&same_space, most, room), most)?;
        let is_unknown = |rung: &Trial<S>| rung.row.needs_log_seconds().is_some();
        let unknown =
            sizes.iter().position(|rung| rung.config.size() > now.size() && is_unknown(rung));
        let unknown = unknown.and_then(|first| sizes.drain(first..).next()).map(|rung| rung.row);
        sizes.retain(|rung| !is_unknown(rung));
        let top = top_score(&sizes, figure);
        let enough = sizes.iter().find(|rung| top - figure.of(&rung.row) < WORTH_MORE_SPACE);
        let enough = enough.map_or(0, |rung| rung.config.size());

        let start = within(now, most, room);
        let mut steps = vec![now.clone()];
        let is_forced = identity(&start) != identity(now);
        steps.extend(is_forced.then(|| start.clone()));
        steps.extend(self.improve(&start, enough.min(most))?);
        let tuned = self.run_one(steps[steps.len() - 1].clone())?;
        let memory_sizes = self.try_memory(&tuned.config)?;
        let mut options = Vec::new();
        if let Some(more) = more_memory(&memory_sizes, &tuned, figure) {
            if self.is_sure(&tuned.config, more, figure)? {
                steps.push(more.clone());
            } else if self.is_sure(&tuned.config, more, Figure::MemoryHits)? {
                options.push(Step { before: tuned.config, after: more.clone(), needs: None });
            }
        }
        options.extend(self.beyond_stock([&steps[steps.len() - 1], &same_space])?);
        let same_space = self.run_one(same_space)?;
        Ok(Found {
            same_space,
            steps,
            is_forced,
            options,
            policies,
            sizes,
            enough,
            unknown,
            memory_sizes,
        })
    }

    /// The first of `bases` that surely gains from what takes more than a setting.
    fn beyond_stock(&mut self, bases: [&S; 2]) -> Result<Option<Step<S>>> {
        for before in bases {
            let Some(Extension { config: after, needs }) = before.extension() else { continue };
            if self.is_sure(before, &after, self.question.goal.into())? {
                return Ok(Some(Step { before: before.clone(), after, needs: Some(needs) }));
            }
        }
        Ok(None)
    }

    /// The steps from `start`: with `size` of space if that surely adds to the best without.
    ///
    /// Space that the operator already has is not taken away: the log may be too short to use it.
    fn improve(&mut self, start: &S, size: u64) -> Result<Vec<S>> {
        let (figure, in_place) = (self.question.goal.into(), self.tune(start)?);
        let is_first_limit =
            start.size() == u64::MAX && size < u64::MAX && start.may_be_bounded(self.summary());
        if size <= start.size() && !is_first_limit {
            return Ok(in_place);
        }
        let mut grown = vec![start.resized(size)];
        grown.extend(self.tune(&grown[0])?);
        let last = grown[grown.len() - 1].clone();
        if !self.is_sure(in_place.last().unwrap_or(start), &last, figure)? {
            return Ok(in_place);
        }
        // More space may pay only together with the settings that follow it.
        for first in 0..grown.len() {
            if self.is_sure(start, &grown[first], figure)? {
                return Ok(grown.split_off(first));
            }
        }
        Ok(in_place)
    }

    /// The steps from `start` that turn one knob each to its best value.
    ///
    /// A cache without a limit gets none, since whatever gains would make it keep more.
    fn tune(&mut self, start: &S) -> Result<Vec<S>> {
        let (figure, mut steps) = (self.question.goal.into(), Vec::new());
        let rounds = if start.size() == u64::MAX { 0 } else { ROUNDS };
        for knob in S::KNOBS.iter().cycle().take(rounds * S::KNOBS.len()) {
            let present = steps.last().unwrap_or(start).clone();
            let mut rivals = knob(&present, self.summary());
            rivals.insert(0, present.clone());
            let winner = best(self.run(rivals)?, figure).config;
            if identity(&winner) != identity(&present) && self.is_sure(&present, &winner, figure)? {
                steps.push(winner);
            }
        }
        Ok(steps)
    }

    /// The better of `config` as it is and unhindered, at sizes up to one that holds everything.
    fn try_sizes(&mut self, config: &S, most: u64) -> Result<Vec<Trial<S>>> {
        let (summary, goal) = (self.summary(), self.question.goal);
        // A warm cache has more use for space than its log has objects.
        let reach = self.past.as_ref().map_or(0, |past| past.warm_start.reach());
        let top = space_for_everything(summary).max(reach);
        let mut sizes = halvings(top, SIZES);
        sizes.iter_mut().for_each(|size| *size -= *size % MEGABYTE);
        // A disk's victims leave memory too, so a disk that is smaller than memory does harm.
        sizes.retain(|&size| size >= config.memory().unwrap_or(0));
        let pair = |size| {
            let resized = if size == config.size() { config.clone() } else { config.resized(size) };
            let unhindered =
                if size == u64::MAX { resized.clone() } else { resized.unhindered(goal, summary) };
            [resized, unhindered]
        };
        let sizes = in_order(sizes, &[config.size(), most.min(top)]);
        let tried = self.run(sizes.into_iter().flat_map(pair).collect())?;
        let mut rungs: Vec<_> = tried.chunks(2).map(|two| best(two.into(), goal.into())).collect();
        rungs.dedup_by_key(|rung| rung.config.size());
        Ok(rungs)
    }

    fn try_memory(&mut self, config: &S) -> Result<Vec<Trial<S>>> {
        let Some(memory) = config.memory() else { return Ok(Vec::new()) };
        // It also stays as many times smaller than the disk.
        let grown = memory.saturating_mul(MEMORY_FACTOR).min(config.size() / MEMORY_FACTOR);
        let most = self.question.room.memory.unwrap_or(grown.max(memory));
        let top = most.checked_ilog2().map_or(0, |power| 1 << power);
        let sizes = in_order(halvings(top, MEMORY_SIZES), &[memory]);
        self.run(sizes.into_iter().map(|size| config.with_memory(size)).collect())
    }
}

fn within<S: Tunable>(config: &S, most: u64, room: Room) -> S {
    let config = if config.size() > most { config.resized(most) } else { config.clone() };
    room.memory.and_then(|most| config.within_memory(most)).unwrap_or(config)
}

fn top_score<S>(candidates: &[Trial<S>], figure: Figure) -> f64 {
    candidates.iter().map(|candidate| figure.of(&candidate.row)).fold(0.0, f64::max)
}

/// Of the candidates that are as good as any in `figure`, the best by hits and bytes together.
/// Among equals it is the earliest, so that what is in use stays unless something beats it.
fn best<S>(mut candidates: Vec<Trial<S>>, figure: Figure) -> Trial<S> {
    let top = top_score(&candidates, figure);
    let overall =
        |at: usize| Figure::Hits.of(&candidates[at].row) + Figure::Bytes.of(&candidates[at].row);
    let good = (0..candidates.len()).filter(|&at| top - figure.of(&candidates[at].row) < NOISE);
    let winner =
        good.reduce(|best, next| if overall(next) > overall(best) + NOISE { next } else { best });
    candidates.swap_remove(winner.unwrap_or(0))
}

/// The last rung above `tuned` that pays for the step up to it, without harm to the goal.
fn more_memory<'a, S: Tunable>(
    rungs: &'a [Trial<S>],
    tuned: &Trial<S>,
    figure: Figure,
) -> Option<&'a S> {
    let memory = |trial: &Trial<S>| trial.config.memory().unwrap_or(0);
    let pays = |[lower, upper]: &&[Trial<S>; 2]| {
        let growth = memory(upper).checked_div(memory(lower)).unwrap_or(0);
        let doublings = f64::from(growth.max(2).ilog2());
        let rise = |figure: Figure| (figure.of(&upper.row) - figure.of(&lower.row)) / doublings;
        memory(upper) > memory(tuned)
            && figure.of(&upper.row) > figure.of(&tuned.row) - NOISE
            && (rise(Figure::MemoryHits) >= WORTH_MORE_MEMORY || rise(figure) >= WORTH_MORE_SPACE)
    };
    rungs.array_windows().rfind(pays).map(|[_, upper]| &upper.config)
}
