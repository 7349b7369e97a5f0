//! Belady's rule and the PFOO-L bound.

use cuttle_sim::policy::families;
use cuttle_sim::{CacheOptions, Measure, Warmup};
use proptest::prelude::*;

use super::common::*;

#[test]
fn belady_has_the_textbook_count() {
    let ids = [0, 1, 2, 3, 1, 4, 1, 5, 3, 4, 1, 4, 3, 2, 3, 1, 2, 0, 1, 2];
    let rows = plain_rows(&trace(&of_size(1, &ids)), "belady,belady-size,lru", 3);
    assert_eq!(rows.iter().map(|row| 20 - row.counts.hits).collect::<Vec<_>>(), [9, 9, 12]);
}

#[test]
fn pfoo_buys_the_cheapest_hits_and_the_cheapest_bytes() {
    // The intervals cost 10 x 1, 1 x 4 and 10 x 4, and there are 10 x 6 to spend.
    let requests =
        [at(0, 0, 1), at(0, 1, 10), at(0, 2, 10), at(0, 2, 10), at(0, 0, 1), at(0, 1, 10)];
    assert_eq!(plain_rows(&trace(&requests), "pfoo", 10)[0].counts.hit_bytes, 21);
    // Four objects of 10 in turn: each interval costs 40, and there are 10 x 8.
    let row = &plain_rows(&trace(&of_size(10, &[0, 1, 2, 3, 0, 1, 2, 3])), "pfoo", 10)[0];
    assert_eq!((row.counts.hits, row.counts.hit_bytes), (2, 20));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_policy_beats_pfoo(requests in any_requests(), capacity in 0..100u64, warmup in 0.0..60.0) {
        let names: Vec<_> = families().iter().map(|family| family.name).filter(|&name| name != "infinite").collect();
        let policies = names.join(",") + ",lru:admit=second-hit,gdsf:admit=size:limit=9";
        let mut measure = Measure::default();
        (measure.bound, measure.warmup) = (true, Warmup::Percent(warmup));
        let rows = rows(&trace(&requests), &policies, capacity, &CacheOptions::default(), &measure);
        let bound = rows.iter().find(|row| row.policy == "pfoo").unwrap().counts;
        for row in &rows {
            prop_assert!(row.counts.hits <= bound.hits && row.counts.hit_bytes <= bound.hit_bytes, "{}", row.policy);
            prop_assert_eq!(row.hit_ratio_gap, Some(bound.hit_ratio - row.counts.hit_ratio));
        }
    }

    #[test]
    fn pfoo_matches_sorting_the_intervals(requests in any_requests(), capacity in 0..40u64) {
        let interval = |(end, request): (usize, &cuttle_tracetool::trace::Request)| {
            let start = requests[..end].iter().rposition(|earlier| earlier.id == request.id)?;
            (!request.changed && request.size <= capacity).then_some((end - start) as u64 * request.size)
        };
        let mut costs: Vec<u64> = requests.iter().enumerate().filter_map(interval).collect();
        costs.sort_unstable();
        let mut budget = Some(capacity * requests.len() as u64);
        let bought = costs.iter().take_while(|&&cost| { budget = budget.and_then(|left| left.checked_sub(cost)); budget.is_some() });
        prop_assert_eq!(plain_rows(&trace(&requests), "pfoo", capacity)[0].counts.hits, bought.count() as u64);
    }
}

proptest::proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_cache_that_serves_stale_copies_stays_below_its_bound(requests in any_requests(), capacity in 0..120u64) {
        let (mut options, mut measure) = (cuttle_sim::CacheOptions::default(), cuttle_sim::Measure::default());
        options.freshness.insert(Default::default()).rules = vec!["600 20% 4320".parse().unwrap()];
        measure.bound = true;
        proptest::prop_assume!(requests.iter().any(|request| request.time_ms > 0));
        for row in rows(&trace(&requests), "lru,gdsf,lfuda", capacity, &options, &measure) {
            assert!(row.hit_ratio_gap >= Some(0.0) && row.byte_hit_ratio_gap >= Some(0.0), "{row:?}");
        }
    }
}

#[test]
fn the_infinite_cache_beside_stale_hits_has_them_too() {
    let Some(log) = public_data(BU_TRACES[0]) else { return };
    let results =
        json("run -p gdsf,infinite -s 50% --freshness present --size-tolerance 0 --bound", log);
    let [gdsf, infinite] = [0, 1].map(|row| &results["results"][row]);
    assert!(
        gdsf["stale_hits"].as_u64() > Some(1000) && gdsf["hit_ratio_gap"].as_f64() >= Some(0.0)
    );
    assert_eq!(results["infinite"]["hits"], infinite["hits"]);
}
