//! Warm-up, windows, classes, latency and strength, on cases worked by hand.

use std::time::Duration;

use cuttle_sim::{CacheOptions, Measure, Warmup};
use cuttle_tracetool::trace::{ContentClass, Verdict};

use super::common::*;

fn measured(
    requests: &[cuttle_tracetool::trace::Request],
    policies: &str,
    capacity: u64,
    set: impl FnOnce(&mut Measure),
) -> Vec<cuttle_sim::Row> {
    let mut measure = Measure::default();
    set(&mut measure);
    rows(&trace(requests), policies, capacity, &CacheOptions::default(), &measure)
}

#[test]
fn warm_up_fills_the_cache_and_windows_start_after_it() {
    // LRU with room for two: . . . | H . | H . | .
    let requests = of_size(10, &[0, 1, 2, 1, 0, 0, 2, 1]);
    let row = &measured(&requests, "lru", 20, |m| {
        (m.warmup, m.every) = (Warmup::Requests(3), 2.try_into().ok())
    })[0];
    assert_eq!((row.counts.requests, row.counts.hits, row.evictions), (5, 2, 3));
    let windows: Vec<_> = row
        .windows
        .iter()
        .map(|w| (w.running.requests, w.running.hit_ratio, w.window_hit_ratio))
        .collect();
    assert_eq!(windows, [(2, 0.5, 0.5), (4, 0.5, 0.5), (5, 0.4, 0.0)]);
}

#[test]
fn objects_above_4_gib_and_partial_replies_count_right() {
    let size = 5 << 30;
    let requests = [
        at(0, 0, size),
        at(1, 0, size),
        with(at(2, 0, size), |r| r.sent = Some(300)),
        at(3, 1, size),
        at(4, 0, size),
    ];
    for row in plain_rows(&trace(&requests), "lru,gdsf,lfuda:keys=int", 8 << 30) {
        assert_eq!(
            (row.counts.bytes, row.counts.hit_bytes, row.evictions),
            (4 * size + 300, size + 300, 2)
        );
    }
}

#[test]
fn classes_split_the_counts() {
    let gif = |second| with(at(second, 0, 10), |request| request.class = ContentClass::Gif);
    let row =
        &measured(&[gif(0), at(1, 1, 30), gif(2), gif(3)], "lru", 100, |m| m.by_class = true)[0];
    let classes: Vec<_> =
        row.classes.iter().map(|c| (&c.class[..], c.counts.requests, c.counts.hit_bytes)).collect();
    assert_eq!(classes, [("other", 1, 0), ("html", 0, 0), ("gif", 3, 20), ("jpeg", 0, 0)]);
}

#[test]
fn a_logged_hit_costs_what_its_last_fetch_did() {
    let logged =
        |id, ms, verdict| with(at(0, id, 10), |r| (r.elapsed_ms, r.verdict) = (Some(ms), verdict));
    let requests = [
        logged(0, 900, Verdict::Miss),
        logged(1, 20, Verdict::Miss),
        logged(2, 50, Verdict::Miss),
        logged(0, 1, Verdict::Hit),
    ];
    // Only by latency is the slow object worth more than the others.
    let rows = measured(&requests, "gds:cost=latency,gds", 20, |_| {});
    assert_eq!(
        [rows[0].fetch_ms, rows[0].fetch_ms_saved, rows[1].fetch_ms_saved],
        [1870, 900, 0].map(Some)
    );
}

#[test]
fn strength_follows_equation_1() {
    let fetched = |second, id, size, ms, modified| {
        with(at(second, id, size), |r| {
            (r.host, r.elapsed_ms, r.last_modified) = (Some(id), Some(ms), modified)
        })
    };
    let hit = with(at(1100, 1, 4000), |request| request.verdict = Verdict::Hit);
    let requests =
        [fetched(1000, 0, 1000, 500, Some(200)), fetched(1050, 1, 4000, 2000, None), hit, hit];
    let set = |m: &mut Measure| (m.strength, m.assume_age) = (true, Duration::from_secs(100));
    let rows = measured(&requests, "infinite,lru", 4000, set);
    // StalRatio x DynFreq / RetRate: 800/100 x 1/3 / (0.5/2000), and 100/50 x 1 / (2/2000).
    let (first, second) = (8.0 / 3.0 * 4000.0, 2000.0);
    assert!((rows[0].strength.unwrap() - (first + second)).abs() < 1e-6);
    assert!((rows[1].relative_strength.unwrap() - second / (first + second)).abs() < 1e-9);
}
