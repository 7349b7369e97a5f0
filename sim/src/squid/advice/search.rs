//! Which configurations are tried, and which of them is advised.
//!
//! Policy and object limit are tuned for the disk of now. Then the disk is sized, the two are
//! tuned again for it, and last comes memory, which changes where hits come from more than their number.

use std::iter::{once, successors};

use super::trials::Trials;
use super::{Forecast, Goal, Room};
use crate::Result;
use crate::squid::{Config, MEGABYTE, Replacement};

/// The phase of Squid's purge timer alone moves a ratio this far, so less is no reason to change.
const NOISE: f64 = 0.001;
/// A disk is large enough when no larger one adds this much.
const WORTH_MORE_DISK: f64 = 0.01;
/// Twice the memory pays if it serves this share of all requests more.
const WORTH_MORE_MEMORY: f64 = 0.05;
/// Without a stated limit, memory grows to no more than the disk divided by this.
const DISK_PER_MEMORY: u64 = 4;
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

    let mut start = same_space.config.clone();
    start.cache_mem = start.cache_mem.min(room.memory.unwrap_or(u64::MAX));
    let disk_sizes = size_disk(trials, &start, room)?;
    let top_score = disk_sizes.iter().map(|rung| rung.score(goal)).fold(0.0, f64::max);
    let enough = disk_sizes.iter().find(|rung| top_score - rung.score(goal) < WORTH_MORE_DISK);
    let enough_disk = enough.map_or(0, |rung| rung.disk_size);

    // Space that the operator already has is not taken away: the log may be too short to use it.
    let most_disk = room.disk.map_or(u64::MAX, |disk| disk - disk % MEGABYTE);
    let disk = enough_disk.max(config.disk_size()).min(most_disk);
    let on_new_disk = tune(trials, &with_disk(config, disk, start.cache_mem))?;
    let best_with = |policy: Replacement| {
        let runs_it =
            |forecast: &&Forecast| forecast.config.policies().iter().all(|&p| p == policy);
        let rivals: Vec<_> = on_new_disk.iter().filter(runs_it).cloned().collect();
        (!rivals.is_empty()).then(|| best(&rivals, goal).clone())
    };
    let policies = Replacement::ALL.into_iter().filter_map(best_with).collect();

    let tuned = best(&on_new_disk, goal);
    let memory_sizes = size_memory(trials, &tuned.config, room)?;
    let advised = enough_memory(&memory_sizes, tuned, goal).clone();
    Ok(Found { current, same_space, advised, policies, disk_sizes, enough_disk, memory_sizes })
}

/// Of the candidates that are as good as any for the goal, the best by hits and bytes together.
/// Among equals it is the earliest, so that what is in use stays unless something beats it.
fn best(candidates: &[Forecast], goal: Goal) -> &Forecast {
    let top_score = candidates.iter().map(|candidate| candidate.score(goal)).fold(0.0, f64::max);
    let is_good = |candidate: &&Forecast| top_score - candidate.score(goal) < NOISE;
    let overall = |forecast: &Forecast| forecast.score(Goal::Hits) + forecast.score(Goal::Bytes);
    let better = |best: &'_ Forecast, next: &'_ Forecast| overall(next) > overall(best) + NOISE;
    let good = candidates.iter().filter(is_good);
    good.reduce(|best, next| if better(best, next) { next } else { best }).unwrap_or(&candidates[0])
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
fn size_disk(trials: &mut Trials<'_>, config: &Config, room: Room) -> Result<Vec<Forecast>> {
    let (trace, goal) = (trials.trace.summary(), trials.goal);
    let rounded = trace.object_bytes as f64 + trace.objects as f64 * config.block_size as f64;
    let for_everything = rounded * 100.0 / f64::from(config.cache_swap_low.max(1));
    let top = (for_everything as u64).clamp(MEGABYTE, u64::MAX / 2).next_power_of_two();
    let most = room.disk.map(|disk| disk - disk % MEGABYTE).filter(|&disk| disk < top);
    let sizes = ladder(top, DISK_SIZES, once(config.disk_size()).chain(most));

    let usual = if goal == Goal::Bytes { Replacement::Lfuda } else { Replacement::Gdsf };
    let pair = |size| {
        let resized = with_disk(config, size, config.cache_mem);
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
    let most = room.memory.unwrap_or(config.cache_mem.max(config.disk_size() / DISK_PER_MEMORY));
    let top = most.checked_ilog2().map_or(0, |power| 1 << power);
    let sizes = ladder(top, MEMORY_SIZES, once(config.cache_mem));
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
        let from_memory = upper.memory_hit_ratio() - lower.memory_hit_ratio();
        let gain = upper.score(goal) - lower.score(goal);
        upper.cache_mem > tuned.cache_mem
            && upper.score(goal) > tuned.score(goal) - NOISE
            && (from_memory >= WORTH_MORE_MEMORY || gain >= WORTH_MORE_DISK)
    };
    rungs.array_windows().rfind(pays).map_or(tuned, |[_, upper]| upper)
}

/// Up to `count` halvings of `top`, none below a megabyte, and `others`: each once, smallest first.
fn ladder(top: u64, count: usize, others: impl Iterator<Item = u64>) -> Vec<u64> {
    let halvings =
        successors(Some(top), |size| Some(size / 2)).take_while(|&size| size >= MEGABYTE);
    let mut sizes: Vec<u64> = halvings.take(count).chain(others).collect();
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

/// squid.conf takes only whole megabytes for each `cache_dir`, and at least one.
fn with_disk(config: &Config, size: u64, cache_mem: u64) -> Config {
    let mut config = config.clone();
    config.cache_mem = cache_mem;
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
