//! The model against a slow and obvious one, and on configurations of every shape.

use std::collections::HashMap;

use cuttle_tracetool::trace::{MAX_SIZE, Request};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::common::*;

struct Held {
    id: u32,
    size: u64,
    uses: u32,
    key: f64,
}

/// Hits and evictions of one `cache_dir` of 1 MB. Objects stand in order of use.
fn naive(policy: &str, low_percent: u64, requests: &[Request]) -> (u64, u64) {
    let (low, high) = (MB * low_percent / 100, MB * 95 / 100);
    let used = |held: &[Held]| held.iter().map(|held| held.size.div_ceil(4096) * 4096).sum::<u64>();
    let (mut held, mut age, mut hits, mut evictions) = (Vec::<Held>::new(), 1.0, 0, 0);
    let mut timer = requests[0].time_ms + 1000;
    for request in requests {
        while timer <= request.time_ms {
            timer += 1000;
            let urgency = used(&held).saturating_sub(low) as f64 / (high - low) as f64;
            for _ in 0..(300.0 * urgency + 20.0) as u64 {
                if used(&held) >= low {
                    let first =
                        (0..held.len()).min_by(|&a, &b| held[a].key.total_cmp(&held[b].key));
                    age = held.remove(first.unwrap()).key;
                    evictions += 1;
                }
            }
        }
        let old = held.iter().position(|held| held.id == request.id).map(|at| held.remove(at));
        let uses = old.filter(|old| old.size == request.size).map_or(1, |old| old.uses + 1);
        if uses > 1 {
            hits += 1;
        } else if used(&held) <= MB {
            age += age * 1e-8;
        } else {
            continue;
        }
        let key = match policy {
            "heap GDSF" => age + f64::from(uses) / request.size as f64,
            "heap LFUDA" => age + f64::from(uses),
            _ => 0.0,
        };
        held.push(Held { id: request.id, size: request.size, uses, key });
    }
    (hits, evictions)
}

/// Requests with these gaps between them. One in twenty finds its object changed.
fn requests(
    gaps_ms: impl Strategy<Value = i64>,
    sizes: impl Strategy<Value = u64>,
) -> impl Strategy<Value = Vec<Request>> {
    let steps = prop::collection::vec((gaps_ms, 0..150u32, sizes, 0..20), 1..600);
    steps.prop_map(|steps| {
        let (mut ms, mut objects) = (0, HashMap::new());
        let request = |(gap_ms, name, size, chance)| {
            ms += gap_ms;
            let next_id = objects.len() as u32;
            let object = objects.entry(name).or_insert(at(0, next_id, size));
            object.size = if chance == 0 { size } else { object.size };
            at(ms, object.id, object.size)
        };
        steps.into_iter().map(request).collect()
    })
}

fn any_squid_conf() -> impl Strategy<Value = String> {
    let lines = select(vec![
        "cache_mem 0",
        "cache_mem 1 MB",
        "cache_mem 9000000000 GB",
        "cache_swap_low 0",
        "cache_swap_low 200",
        "cache_swap_high 0",
        "maximum_object_size 9000000000 GB",
        "maximum_object_size_in_memory 9000000000 GB",
        "memory_cache_mode network",
        "memory_replacement_policy heap LFUDA",
        "cache_replacement_policy heap LRU",
        "cache_replacement_policy heap GDSF",
        "store_dir_select_algorithm round-robin",
        "cache_dir ufs /a 1 1 1",
        "cache_dir aufs /b 2 1 1 max-size=9000000000000000",
        "cache_dir rock /c 4000000000 slot-size=41",
    ]);
    prop::collection::vec(lines, 0..10).prop_map(|lines| lines.join("\n"))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn one_cache_dir_counts_as_the_naive_model_does(
        policy in select(vec!["lru", "heap GDSF", "heap LFUDA"]),
        low in 10..95u64,
        requests in requests(prop_oneof![30 => 0..40i64, 1 => 0..5000i64], 1..40_000u64),
    ) {
        let conf = format!(
            "cache_mem 0\ncache_swap_low {low}\ncache_replacement_policy {policy}\n\
             cache_dir ufs /a 1 1 1"
        );
        let row = replay(&conf, requests.iter().copied());
        prop_assert_eq!((row.counts.hits, row.evictions), naive(policy, low, &requests));
    }

    #[test]
    fn no_more_is_evicted_than_was_stored_whatever_the_settings_and_times(
        conf in any_squid_conf(),
        requests in requests(
            prop_oneof![30 => -50..200i64, 1 => -(1i64 << 45)..1 << 45],
            prop_oneof![30 => 0..100_000u64, 1 => 0..=MAX_SIZE],
        ),
    ) {
        let row = replay(&conf, requests);
        prop_assert!(row.counts.hits + row.refused + row.evictions <= row.counts.requests);
    }
}
