//! RASM's threshold search.

use cuttle_sim::threshold::{default_thresholds, search};
use cuttle_sim::{CacheOptions, Resources, Row};
use proptest::prelude::*;

use super::common::*;

#[test]
fn a_case_worked_by_hand() {
    // Request 3 evicts the small object under LFUDA, and the large one under GDSF and RASM.
    let requests = [at(0, 0, 1), at(1, 1, 8), at(2, 2, 2), at(3, 0, 1), at(4, 2, 2)];
    let found = search(&trace(&requests), 10, None, &[1, 5], &Resources::default()).unwrap();
    let [all_large, split] = &found.thresholds[..] else { panic!() };
    assert_eq!(
        [found.gdsf.hits, found.lfuda.hits, split.counts.hits, all_large.counts.hits],
        [2, 1, 2, 1]
    );
    // LFUDA's only hit is the last request: 1 hit and 2 bytes, against 2 hits and 3 bytes.
    assert_eq!((split.h_gdsf, split.hit_gain_lfuda, split.byte_loss_lfuda), (0.0, 1.0, -0.5));
    assert_eq!((all_large.hit_loss_gdsf, found.best), (0.75, 5));
}

#[test]
fn the_default_range_has_the_mode_and_the_mean() {
    let thresholds = default_thresholds(&trace(&[
        at(0, 0, 933),
        at(0, 1, 933),
        at(0, 2, 4134),
        at(0, 2, 4134),
        at(0, 2, 4134),
    ]))
    .unwrap();
    assert_eq!(
        (&thresholds[..3], thresholds.last()),
        (&[933, 2000, 10 << 10][..], Some(&(5 << 20)))
    );
}

#[test]
fn a_tight_budget_changes_nothing() {
    let found = json("threshold --size 10% --watermarks 90,95", SQUID_LOG);
    assert_eq!(
        found,
        json("threshold --size 10% --watermarks 90,95 --memory-budget 14MB", SQUID_LOG)
    );
    assert!(
        found["thresholds"].as_array().unwrap().iter().any(|row| row["threshold"] == found["best"])
    );
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_search_follows_equations_4_to_9(requests in any_requests(), capacity in 0..80u64) {
        let trace = trace(&requests);
        let runs = rows(&trace, "rasm:threshold=9,gdsf,lfuda", capacity, &CacheOptions::default(), &each_request());
        let gain = |parent: &Row, ratio: fn(&cuttle_sim::Counts) -> f64| {
            let pairs = runs[0].windows.iter().zip(&parent.windows).map(|(a, b)| (ratio(&a.running), ratio(&b.running)));
            let terms: Vec<f64> = pairs.filter(|(_, parent)| *parent > 0.0).map(|(rasm, parent)| (rasm - parent) / parent).collect();
            terms.iter().sum::<f64>() / terms.len().max(1) as f64
        };
        let both = |parent| gain(parent, |counts| counts.hit_ratio) + gain(parent, |counts| counts.byte_hit_ratio);
        let found = &search(&trace, capacity, None, &[9], &Resources::default()).unwrap().thresholds[0];
        prop_assert!((found.h_gdsf - both(&runs[1])).abs() < 1e-9 && (found.h_lfuda + both(&runs[2])).abs() < 1e-9);
    }
}
