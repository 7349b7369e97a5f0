//! Filters in front of a policy.

use cuttle_core::admission::{Admission, SecondHit};
use cuttle_sim::{CacheOptions, MemoryTier};

use super::common::*;

#[test]
fn filters_decide_what_is_stored() {
    let requests =
        [at(0, 0, 5), at(0, 1, 50), at(0, 0, 5), at(0, 1, 50), at(0, 0, 5), at(0, 1, 50)];
    let policies = "gdsf:admit=size:limit=5,sieve:admit=second-hit";
    // An empty memory tier changes no count, and takes the path of single requests.
    let mut layered = CacheOptions::default();
    layered.memory = Some(MemoryTier::new("lru".parse().unwrap(), 0));
    for options in [CacheOptions::default(), layered] {
        let rows = rows(&trace(&requests), policies, 100, &options, &each_request());
        assert_eq!([pattern(&rows[0]), pattern(&rows[1])], ["..H.H.", "....HH"]);
        assert_eq!([rows[0].refused, rows[1].refused], [3, 2]);
    }
}

#[test]
fn the_bloom_filter_forgets_and_never_fills_up() {
    let mut filter = SecondHit::new(vec![0; 1000]);
    let passed = (0..100_000).filter(|&hash| filter.admits(hash, 1)).count();
    assert!(passed < 7_000, "{passed}");
    assert!((99_500..100_000).filter(|&hash| filter.admits(hash, 1)).count() > 495);
    assert!((0..500).filter(|&hash| filter.admits(hash, 1)).count() < 50);
}

#[test]
fn adaptsize_gains_hits_in_a_small_cache_and_keeps_out_of_a_large_one() {
    let trace = load_log(SQUID_LOG.into());
    let ratios = |capacity| {
        plain_rows(&trace, "lru,lru:admit=adaptsize", capacity)
            .iter()
            .map(|row| row.counts.hit_ratio)
            .collect::<Vec<_>>()
    };
    let (small, large) = (ratios(2 << 20), ratios(1 << 30));
    assert!(small[1] > small[0] + 0.08, "{small:?}");
    assert_eq!(large[0], large[1]);
}
