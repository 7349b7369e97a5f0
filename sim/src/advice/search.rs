//! Which configurations are tried, and which of them is advised.
//!
//! Policy and object limit are tuned for the current disk. Then the disk is sized, and the two are
//! tuned again for it. Memory comes last, as it changes where hits come from more than their number.

use std::iter::successors;

use cuttle_tracetool::trace::Summary;

use super::trials::Trials;
use super::{Forecast, Goal, Room};
use crate::Result;
use crate::servers::squid::{Config, MEGABYTE, Replacement};

/// The phase of Squid's purge timer alone moves a ratio this far, so less is no reason to change.
const NOISE: f64 = 0.001;
/// More space pays if it adds this much to the goal.
const WORTH_MORE_SPACE: f64 = 0.01;
/// Twice the memory also pays if it serves this share of all requests more.
const WORTH_MORE_MEMORY: f64 = 0.05;
/// The machine's RAM is unknown. So unless a limit is given, memory grows at most this many times
/// from what it is or from Squid's default, and stays as many times smaller than the disk.
const MEMORY_FACTOR: u64 = 4;
const DISK_SIZES: usize = 10;
const MEMORY_SIZES: usize = 6;
/// The limits on objects go up from this, four times as large each.
const LEAST_OBJECT_LIMIT: u64 = 64 << 10;

pub(super) struct Found {
    pub current: Forecast,
    pub same_space: Forecast,
    pub advised: Forecast,
    pub policies: Vec<Forecast>,
    pub disk_sizes: Vec<Forecast>,
    pub enough_disk: u64,
    pub memory_sizes: Vec<Forecast>,
}

pub(super) fn search(trials: &mut Trials<'_>, config: &Config, room: Room) -> Result<Found> {
    let goal = trials.goal;
    let on_same_space = tune(trials, config)?;
    let (current, same_space) = (on_same_space[0].clone(), best(&on_same_space, goal).clone());
    let policies = best_of_each_policy(&on_same_space, goal);

    let mut start = same_space.config.clone();
    start.cache_mem = start.cache_mem.min(room.memory.unwrap_or(u64::MAX));
    let most_disk = room.disk.map_or(u64::MAX, |disk| disk - disk % MEGABYTE);
    let disk_sizes = size_disk(trials, &start, most_disk)?;
    let top_score = top_score(&disk_sizes, goal);
    let enough = disk_sizes.iter().find(|rung| top_score - rung.score(goal) < WORTH_MORE_SPACE);
    let enough_disk = enough.map_or(0, |rung| rung.disk_size);

    // Space that the operator already has is not taken away: the log may be too short to use it.
    let disk = enough_disk.max(config.disk_size()).min(most_disk);
    let on_new_disk = tune(trials, &with_disk(&start, disk))?;
    let tuned = best(&on_new_disk, goal);
    let memory_sizes = size_memory(trials, &tuned.config, room)?;
    let advised = enough_memory(&memory_sizes, tuned, goal).clone();
    Ok(Found { current, same_space, advised, policies, disk_sizes, enough_disk, memory_sizes })
}

fn top_score(candidates: &[Forecast], goal: Goal) -> f64 {
    candidates.iter().map(|candidate| candidate.score(goal)).fold(0.0, f64::max)
}

/// Of the candidates that are as good as any for the goal, the best by hits and bytes together.
/// Among equals it is the earliest, so that what is in use stays unless something beats it.
fn best(candidates: &[Forecast], goal: Goal) -> &Forecast {
    let top_score = top_score(candidates, goal);
    let is_good = |candidate: &&Forecast| top_score - candidate.score(goal) < NOISE;
    let overall = |forecast: &Forecast| forecast.score(Goal::Hits) + forecast.score(Goal::Bytes);
    let better = |best: &'_ Forecast, next: &'_ Forecast| overall(next) > overall(best) + NOISE;
    let good = candidates.iter().filter(is_good);
    good.reduce(|best, next| if better(best, next) { next } else { best }).unwrap_or(&candidates[0])
}

fn best_of_each_policy(candidates: &[Forecast], goal: Goal) -> Vec<Forecast> {
    let best_with = |policy: Replacement| {
        let runs_it =
            |rival: &&Forecast| rival.config.policies().iter().all(|&own| own == Some(policy));
        let rivals: Vec<_> = candidates.iter().filter(runs_it).cloned().collect();
        (!rivals.is_empty()).then(|| best(&rivals, goal).clone())
    };
    Replacement::ALL.into_iter().filter_map(best_with).collect()
}

/// `config` itself, and then every policy with every limit on objects.
fn tune(trials: &mut Trials<'_>, config: &Config) -> Result<Vec<Forecast>> {
    let mut limits = vec![config.maximum_object_size];
    if !config.dirs.is_empty() {
        limits.extend(object_limits(trials, config.disk_size()));
    }
    let mut configs = vec![config.clone()];
    for &limit in &limits {
        // `heap LRU` is `lru` with a coarser clock, so one trial of it is enough.
        let is_tried = |policy: &Replacement| *policy != Replacement::HeapLru || limit == limits[0];
        let policies = Replacement::ALL.into_iter().filter(is_tried);
        configs.extend(policies.map(|policy| with_policy(config, policy, limit)));
    }
    trials.run(configs)
}

/// Limits up to the first that lets in every object, or every one that the disk can hold.
fn object_limits(trials: &Trials<'_>, disk: u64) -> impl Iterator<Item = u64> + use<> {
    let largest = trials.trace.summary().max_size.min(disk);
    successors(Some(LEAST_OBJECT_LIMIT), move |&limit| (limit < largest).then_some(limit * 4))
}

/// The better of `config` and the goal's usual winner, on disks up to one that holds everything.
fn size_disk(trials: &mut Trials<'_>, config: &Config, most: u64) -> Result<Vec<Forecast>> {
    let (top, goal) = (disk_for_everything(trials.trace.summary(), config), trials.goal);
    let mut sizes = halvings(top, DISK_SIZES);
    // A disk's victims leave memory too, so a disk that is smaller than memory does harm.
    sizes.retain(|&size| size >= config.cache_mem);
    let sizes = in_order(sizes, &[config.disk_size(), most.min(top)]);

    let usual = if goal == Goal::Bytes { Replacement::Lfuda } else { Replacement::Gdsf };
    let pair = |size| {
        let resized = with_disk(config, size);
        let widest = object_limits(trials, size).last().unwrap_or(LEAST_OBJECT_LIMIT);
        let rival = with_policy(&resized, usual, widest);
        [resized, rival]
    };
    let configs = sizes.into_iter().flat_map(pair).collect();
    let mut rungs: Vec<_> =
        trials.run(configs)?.chunks(2).map(|two| best(two, goal).clone()).collect();
    rungs.dedup_by_key(|rung| rung.disk_size);
    Ok(rungs)
}

fn size_memory(trials: &mut Trials<'_>, config: &Config, room: Room) -> Result<Vec<Forecast>> {
    let grown = config.cache_mem.max(Config::default().cache_mem).saturating_mul(MEMORY_FACTOR);
    let cautious = grown.min(config.disk_size() / MEMORY_FACTOR).max(config.cache_mem);
    let most = room.memory.unwrap_or(cautious);
    let top = most.checked_ilog2().map_or(0, |power| 1 << power);
    let sizes = in_order(halvings(top, MEMORY_SIZES), &[config.cache_mem]);
    let with_memory = |cache_mem| {
        let mut config = config.clone();
        config.cache_mem = cache_mem;
        config
    };
    trials.run(sizes.into_iter().map(with_memory).collect())
}

/// The last rung above `tuned` that pays for the step up to it, without harm to the goal.
fn enough_memory<'a>(rungs: &'a [Forecast], tuned: &'a Forecast, goal: Goal) -> &'a Forecast {
    let pays = |[lower, upper]: &&[Forecast; 2]| {
        let growth = upper.cache_mem.checked_div(lower.cache_mem).unwrap_or(0);
        let doublings = f64::from(growth.max(2).ilog2());
        let from_memory = (upper.memory_hit_ratio() - lower.memory_hit_ratio()) / doublings;
        let gain = (upper.score(goal) - lower.score(goal)) / doublings;
        upper.cache_mem > tuned.cache_mem
            && upper.score(goal) > tuned.score(goal) - NOISE
            && (from_memory >= WORTH_MORE_MEMORY || gain >= WORTH_MORE_SPACE)
    };
    rungs.array_windows().rfind(pays).map_or(tuned, |[_, upper]| upper)
}

/// A power of two, of at least a megabyte, whose low mark is above all objects in whole blocks.
pub(super) fn disk_for_everything(trace: &Summary, config: &Config) -> u64 {
    let rounded = trace.object_bytes as f64 + trace.objects as f64 * config.block_size as f64;
    let size = rounded * 100.0 / f64::from(config.cache_swap_low.max(1));
    (size as u64).clamp(MEGABYTE, u64::MAX / 2).next_power_of_two()
}

/// Up to `count` sizes from `top` down, none below a megabyte.
fn halvings(top: u64, count: usize) -> Vec<u64> {
    let sizes = successors(Some(top), |size| Some(size / 2));
    sizes.take_while(|&size| size >= MEGABYTE).take(count).collect()
}

/// Each of both lists once, smallest first.
fn in_order(mut sizes: Vec<u64>, others: &[u64]) -> Vec<u64> {
    sizes.extend(others);
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

/// squid.conf takes only whole megabytes for each `cache_dir`, and at least one.
fn with_disk(config: &Config, size: u64) -> Config {
    let mut config = config.clone();
    config.set_disk_size(size);
    let mut remainder = 0;
    for dir in &mut config.dirs {
        let share = dir.size + remainder;
        remainder = share % MEGABYTE;
        dir.size = (share - remainder).max(MEGABYTE);
    }
    config
}

fn with_policy(config: &Config, policy: Replacement, maximum_object_size: u64) -> Config {
    let mut config = config.clone();
    config.set_policy(policy);
    if !config.dirs.is_empty() {
        config.maximum_object_size = maximum_object_size;
    }
    config
}
