//! The model against recordings of Squid 5.7.

use std::path::Path;

use cuttle_sim::Row;
use cuttle_sim::squid::Config;
use cuttle_tracetool::trace::{Columns, Request, Trace, Verdict};

use super::common::*;

fn requests(trace: &Trace) -> Vec<Request> {
    let (mut reader, mut requests) = (trace.reader(Columns::all()), Vec::new());
    while let Some(block) = reader.next_block().unwrap() {
        requests.extend(block.requests());
    }
    requests
}

/// Predicts `run` from the log of `source`, with its tags taken off.
fn assert_predicts(source: &Path, run: &Path) {
    let mut untagged = requests(&load_log(source.join("access.log.gz")));
    untagged.iter_mut().for_each(|request| request.verdict = Verdict::Unknown);
    let config = Config::read(run.join("squid.conf")).unwrap();
    let Row { counts, memory_hits, memory_hit_bytes, .. } = simulate(&config, &trace_of(untagged));

    let real = requests(&load_log(run.join("access.log.gz")));
    let share = |is_counted: fn(Verdict) -> bool, weight: fn(&Request) -> u64| {
        let counted = real.iter().filter(|request| is_counted(request.verdict));
        counted.map(weight).sum::<u64>() as f64 / real.iter().map(weight).sum::<u64>() as f64
    };
    let from_memory = |verdict| verdict == Verdict::MemoryHit;
    let memory_ratio = memory_hits.unwrap() as f64 / counts.requests as f64;
    let memory_byte_ratio = memory_hit_bytes.unwrap() as f64 / counts.bytes as f64;
    for (name, predicted, real, points) in [
        ("hits", counts.hit_ratio, share(Verdict::is_hit, |_| 1), 0.2),
        ("bytes", counts.byte_hit_ratio, share(Verdict::is_hit, |request| request.size), 0.5),
        ("memory hits", memory_ratio, share(from_memory, |_| 1), 1.0),
        ("memory bytes", memory_byte_ratio, share(from_memory, |request| request.size), 1.5),
    ] {
        let (run, error) = (run.display(), 100.0 * (predicted - real));
        println!("{run}: {name} {:.2} ({error:+.2})", 100.0 * real);
        assert!(error.abs() <= points, "{run}: {name} are off by {error} points");
    }
}

#[test]
fn the_bundled_run_is_predicted() {
    assert_predicts(&example(""), &example(""));
}

#[test]
fn each_run_is_predicted_from_its_own_log() {
    let Some(runs) = public_data("squid-runs") else { return };
    for name in ["lru", "gdsf", "lfuda", "lru-fast", "tiers-lru"] {
        assert_predicts(&runs.join(name), &runs.join(name));
    }
}

#[test]
fn other_policies_are_predicted_from_the_lru_log() {
    let Some(runs) = public_data("squid-runs") else { return };
    for name in ["gdsf", "lfuda"] {
        assert_predicts(&runs.join("lru"), &runs.join(name));
    }
}
