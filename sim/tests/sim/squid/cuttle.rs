//! A Squid with the policies that `core/squid` adds.

use cuttle_sim::squid::{Config, Replacement, WhatIf};

use super::common::*;

fn on_disk(policy: &str) -> String {
    format!("cache_mem 0\ncache_replacement_policy {policy}\ncache_dir ufs /a 2 1 1\n")
}

#[test]
fn the_named_policy_chooses_the_victim_when_the_purge_comes() {
    let sizes = [300, 900, 200, 500].map(|size| size * KB);
    let hit_kb = |policy| {
        let round = |ms| (0..).zip(sizes).map(move |(id, size)| at(ms, id, size));
        let row = replay(&on_disk(policy), round(0).chain(round(500)).chain(round(1500)));
        row.counts.hit_bytes / KB - 1900
    };
    assert_eq!([hit_kb("cuttle size"), hit_kb("cuttle fifo")], [1000, 1600]);
}

#[test]
fn what_the_policy_declines_is_held_until_the_purge_and_then_goes_first() {
    let small = |ms| (0..10).map(move |id| at(ms, id, 100 * KB));
    let large = |ms| [at(ms, 10, 900 * KB)];
    let requests = small(0).chain(large(0)).chain(large(500)).chain(small(1500));
    let row = replay(&on_disk("cuttle s3fifo"), requests);
    assert_eq!((row.counts.hits, row.evictions), (11, 1));
}

#[test]
fn a_rows_name_gives_the_same_squid_again() {
    let trace = trace_of([at(0, 0, 100)]);
    let name = |config: &Config| simulate(config, &trace).policy;
    for (policy, typed) in [
        ("cuttle", "cuttle"),
        ("cuttle cuttle", "cuttle:tilt=0"),
        ("cuttle cuttle:lean=0.5", "cuttle:lean=0.5"),
        ("cuttle rasm:threshold=32KiB:keys=int", "cuttle rasm:threshold=32k:keys=int"),
        ("cuttle hlru:h=4", "cuttle/hlru/h=4"),
    ] {
        let as_name = policy.parse::<Replacement>().ok().map(|name| name.to_string());
        assert_eq!(as_name.as_deref(), (policy == "cuttle").then_some(policy));
        let expected = name(&config(&on_disk(policy)));
        for text in [typed, &expected] {
            let change: WhatIf = text.parse().unwrap();
            assert_eq!(
                name(&config(&on_disk("lru")).what_if(Some(&change), None).unwrap()),
                expected
            );
        }
    }
}

#[test]
fn a_spec_that_squid_refuses_is_refused() {
    for (policy, message) in [
        ("cuttle hlru:h=9", "h is 1 to 8"),
        ("cuttle rasm threshold=1MB", "a policy is one word"),
        ("cuttle gdsf:cost=latency", "no fetch times"),
    ] {
        let error = Config::read(file_with(&on_disk(policy)).path()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
