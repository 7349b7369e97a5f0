//! Advice on the bundled recording.

use std::sync::LazyLock;

use cuttle_sim::Resources;
use cuttle_sim::squid::{Advice, Basis, Config, Goal, Room, Trust, advise, advise_within};
use cuttle_tracetool::convert::{InputArgs, load};
use cuttle_tracetool::trace::Trace;

use super::common::*;

static TRACE: LazyLock<Trace> = LazyLock::new(|| load_log(example("access.log.gz")));

static FOR_HITS: LazyLock<Advice> = LazyLock::new(|| advice_for(&recorded_config(), Goal::Hits));

fn recorded_config() -> Config {
    Config::read(example("squid.conf")).unwrap()
}

fn advice_for(config: &Config, goal: Goal) -> Advice {
    advise(&TRACE, config, goal, &Resources::default()).unwrap()
}

#[test]
fn the_goal_decides_the_policy() {
    let (hits, bytes) = (&*FOR_HITS, advice_for(&recorded_config(), Goal::Bytes));
    assert_eq!(hits.same_space.replacement_policy, "heap GDSF");
    assert_eq!(bytes.same_space.replacement_policy, "heap LFUDA");
    assert_eq!(hits.agreement.unwrap().trust, Trust::Close);

    let latency = advice_for(&recorded_config(), Goal::Latency);
    assert!(latency.same_space_gain.fetch_seconds_per_day.unwrap() > 0.0);
}

#[test]
fn gains_are_scaled_to_a_day() {
    let advice = &*FOR_HITS;
    let (before, after) = (advice.current.row.counts, advice.advised.row.counts);
    let logs_a_day = 86_400.0 / 249.964;
    let requests = (after.hits - before.hits) as f64 * logs_a_day;
    let bytes = (after.hit_bytes - before.hit_bytes) as f64 * logs_a_day;
    assert!((advice.gain.requests_per_day.unwrap() / requests - 1.0).abs() < 1e-9);
    assert!((advice.gain.bytes_per_day.unwrap() / bytes - 1.0).abs() < 1e-9);
}

#[test]
fn the_advised_disk_is_the_smallest_within_a_point_of_any() {
    let advice = &*FOR_HITS;
    let most = advice.disk_sizes.last().unwrap().score(Goal::Hits);
    for rung in &advice.disk_sizes {
        assert_eq!(most - rung.score(Goal::Hits) < 0.01, rung.disk_size >= advice.enough_disk);
    }
    assert_eq!(advice.advised.disk_size, advice.enough_disk);
}

#[test]
fn advice_keeps_within_the_room_given() {
    let mut room = Room::default();
    (room.disk, room.memory) = (Some(20 * MB + 5), Some(3 * MB));
    let advice =
        advise_within(&untagged_example(250), &config(""), Goal::Hits, room, &Resources::default());
    let advised = advice.unwrap().advised;
    assert_eq!((advised.disk_size, advised.cache_mem), (20 * MB, 3 * MB));
}

#[test]
fn the_advised_lines_give_the_advised_result() {
    let pasted = simulate(&config(&FOR_HITS.squid_conf.join("\n")), &TRACE);
    assert_eq!(pasted, FOR_HITS.advised.row);
}

#[test]
fn another_squids_configuration_is_not_trusted() {
    let advice = advice_for(&config("cache_mem 0\ncache_dir ufs /a 8 1 1"), Goal::Hits);
    assert_eq!(advice.agreement.unwrap().trust, Trust::Poor);
}

#[test]
fn without_a_file_the_sizes_are_guessed_from_the_tags() {
    let advice = advice_for(&Config::default(), Goal::Hits);
    assert_eq!((advice.basis, advice.agreement.unwrap().trust), (Basis::Guessed, Trust::Rough));
    assert_eq!((advice.current.disk_size, advice.current.cache_mem), (32 * MB, 0));
}

#[test]
fn a_log_that_begins_with_a_warm_cache_is_compared_in_its_second_half() {
    let mut args = InputArgs::default();
    args.since = Some((TRACE.summary().first_time_ms / 1000 + 150).to_string());
    let trace = load(&[example("access.log.gz")], &args, |_, _| {}).unwrap().trace;
    let advice = advise(&trace, &recorded_config(), Goal::Hits, &Resources::default()).unwrap();
    let agreement = advice.agreement.unwrap();
    assert_eq!((agreement.warmup, agreement.trust), (trace.summary().requests / 2, Trust::Close));
}

#[test]
fn a_log_too_short_to_fill_the_cache_gets_a_warning_and_no_smaller_disk() {
    let is_warned = |advice: &Advice| advice.to_string().contains("too short to fill the cache");
    let (trace, large) = (untagged_example(250), config("cache_dir ufs /a 1000 1 1"));
    let advice = advise(&trace, &large, Goal::Hits, &Resources::default()).unwrap();
    assert!(is_warned(&advice));
    assert_eq!(advice.advised.disk_size, 1000 * MB);
    assert!(!is_warned(&FOR_HITS));
}

#[test]
fn one_untagged_request_gets_advice_to_change_nothing() {
    let trace = trace_of([at(0, 0, KB)]);
    let advice = advise(&trace, &Config::default(), Goal::Hits, &Resources::default()).unwrap();
    assert_eq!((advice.agreement, advice.gain.requests_per_day), (None, None));
    assert_eq!(advice.advised.row, advice.current.row);
}
