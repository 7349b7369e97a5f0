//! Synthetic workloads have the statistics that their flags ask for.

use cuttle_tracetool::trace::{Columns, ContentClass, Request, Trace};

use crate::support::{Scratch, requests_of};

fn generate(flags: &str) -> Vec<Request> {
    let scratch = Scratch::new();
    scratch.run(&format!("generate --requests 100000 -o t {flags}"));
    requests_of(&Trace::open(scratch.path("t")).unwrap())
}

fn counts(requests: &[Request]) -> Vec<u32> {
    let mut counts = vec![0; requests.iter().map(|r| r.id as usize + 1).max().unwrap()];
    requests.iter().for_each(|request| counts[request.id as usize] += 1);
    counts
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let len = values.len() as f64;
    values.sum::<f64>() / len
}

fn mean_log_size(requests: &[Request]) -> f64 {
    mean(requests.iter().map(|request| (request.size as f64).ln()))
}

#[track_caller]
fn assert_near(value: f64, expected: f64, margin: f64) {
    assert!((value - expected).abs() < margin, "{value} is not {expected}");
}

#[test]
fn the_seed_decides_everything() {
    assert!(generate("--seed 7") == generate("--seed 7"));
    assert!(generate("--seed 7") != generate("--seed 8"));
}

#[test]
fn popularity_is_zipf() {
    let mut counts = counts(&generate("--objects 1000 --zipf 0.9"));
    counts.sort_unstable_by(|a, b| b.cmp(a));
    let weight = |ranks: u32| (1..=ranks).map(|rank| f64::from(rank).powf(-0.9)).sum::<f64>();
    for top in [1, 10, 100] {
        let share = f64::from(counts[..top as usize].iter().sum::<u32>()) / 1e5;
        assert_near(share, weight(top) / weight(1000), 0.006);
    }
}

#[test]
fn sizes_are_lognormal_with_an_optional_tail() {
    let plain = generate("--zipf 0");
    assert_near(mean_log_size(&plain), 8.3, 0.03);
    assert_near(mean(plain.iter().map(|r| ((r.size as f64).ln() - 8.3).powi(2))).sqrt(), 1.8, 0.03);
    let tailed = generate("--zipf 0 --size-sigma 0 --tail-share 0.5 --tail-alpha 1");
    let above_tenfold = tailed.iter().map(|r| f64::from(r.size as f64 > 10.0 * 8.3f64.exp()));
    assert_near(mean(above_tenfold), 0.05, 0.005);
}

#[test]
fn the_plain_workload_is_small_and_has_nothing_else() {
    let scratch = Scratch::new();
    scratch.run("generate --requests 500000 --objects 4000000 -o t");
    let trace = Trace::open(scratch.path("t")).unwrap();
    assert_eq!((trace.summary().columns, trace.summary().changes), (Columns::TIME, 0));
    assert!(trace.file_size() <= 6 * 500_000);
}

#[test]
fn one_hits_scans_and_drift_bring_new_objects() {
    let once = |flags| counts(&generate(flags)).into_iter().filter(|&count| count == 1).count();
    assert_near(once("--objects 10 --one-hit-share 0.25") as f64, 25_000.0, 500.0);
    assert_eq!(once("--objects 10 --scan-every 10000 --scan-length 300"), 3000);
    assert_near(counts(&generate("--objects 100 --zipf 0 --drift 3")).len() as f64, 400.0, 5.0);
}

#[test]
fn the_size_mix_shifts_where_asked() {
    let requests = generate("--zipf 0 --shift-size-mu 12 --shift-at 0.25");
    assert_near(mean_log_size(&requests[..25_000]), 8.3, 0.05);
    assert_near(mean_log_size(&requests[25_000..]), 12.0, 0.05);
}

#[test]
fn a_squid_log_converts_to_the_same_workload() {
    let flags = "--objects 500 --classes --hosts 20 --modify-every 30s";
    let direct = generate(flags);
    assert!(direct.iter().any(|request| request.changed));
    assert!(direct.iter().all(|r| r.last_modified.unwrap() * 1000 <= r.time_ms));
    assert!(ContentClass::ALL.iter().all(|&class| direct.iter().any(|r| r.class == class)));

    let scratch = Scratch::new();
    scratch.run(&format!("generate --requests 100000 --to squid -o log {flags}"));
    let converted = scratch.convert(&["log", "--size-tolerance", "0", "--strict"]);
    let traits =
        |r: &Request| (r.time_ms, r.id, r.size, r.class, r.host, r.elapsed_ms, r.last_modified);
    assert!(converted.column(traits) == direct.iter().map(traits).collect::<Vec<_>>());
}
