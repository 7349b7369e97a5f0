//! Genetic caching and replication.

use std::time::Duration;

use cuttle_sim::genetic::{Fitness, Scheme};
use cuttle_sim::{Resources, Row};
use cuttle_tracetool::trace::{ContentClass, Request};

use super::common::*;

const DAY: i64 = 86_400;

/// The scheme, the primary alone, and LRU. Without mutation, only selection decides.
fn evolved(requests: &[Request], set: impl FnOnce(&mut Scheme)) -> Vec<Row> {
    let mut scheme = Scheme::new(100);
    (scheme.replica_capacity, scheme.mutation) = (60, 0.0);
    set(&mut scheme);
    let simulations = scheme.with_controls(&[30]).unwrap();
    cuttle_sim::run(&trace(requests), &simulations, &each_request(), &Resources::default())
        .unwrap()
        .rows
}

#[test]
fn a_lasting_object_is_copied_to_the_replica_of_its_class() {
    let gif = |second, size| with(at(second, 0, size), |request| request.class = ContentClass::Gif);
    // Each newcomer empties the primary. Only the gif has a replica, until it changes.
    let requests = [gif(0, 60), at(1, 1, 60), at(2, 2, 60), gif(3, 60), at(4, 1, 60), gif(5, 59)];
    let [scheme, alone, lru] = &evolved(&requests, |_| {})[..] else { panic!() };
    assert_eq!([pattern(scheme), pattern(alone), pattern(lru)], ["...H..", "......", "...HH."]);
    assert_eq!(
        [scheme.replica_hits, scheme.bytes_copied, alone.bytes_copied],
        [1, 60, 0].map(Some)
    );
    assert_eq!([scheme.capacity, alone.capacity, lru.capacity], [280, 100, 280]);
}

#[test]
fn fitness_decides_who_is_purged() {
    let aged = |id, age: i64| with(at(0, id, 48), |request| request.last_modified = Some(-age));
    let survivor = |fitness| {
        let requests = [aged(0, 1), aged(1, 1_000_000), at(100, 2, 1), at(101, 1, 48)];
        pattern(&evolved(&requests, |scheme| scheme.fitness = fitness)[1])
    };
    assert_eq!([survivor(Fitness::Fresh), survivor(Fitness::AsPrinted)], ["...H", "...."]);
}

#[test]
fn time_alone_brings_an_update() {
    let html = |second| with(at(second, 0, 10), |request| request.class = ContentClass::Html);
    let copied = |every: i64| {
        let set = |scheme: &mut Scheme| scheme.update_every = Duration::from_secs(every as u64);
        evolved(&[html(0), html(DAY)], set)[0].bytes_copied
    };
    assert_eq!([copied(DAY), copied(DAY + 1)], [Some(10), Some(0)]);
}

#[test]
fn the_seed_fixes_the_result_and_the_controls_are_there() {
    let run = |flags| {
        json(&format!("replicate --size 2MB --generations 3,6 {flags}"), SQUID_LOG)["results"]
            .take()
    };
    let results = run("--seed 7");
    assert_eq!(results, run("--seed 7 --threads 1"));
    assert_ne!(results[0]["hit_bytes"], run("--seed 8")[0]["hit_bytes"]);
    let lru = &json("run --policy lru --size 3584KB", SQUID_LOG)["results"][0];
    assert_eq!([&results[4]["hits"], &results[4]["replica_hits"]], [&lru["hits"], &0.into()]);
}
