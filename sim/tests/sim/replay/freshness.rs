//! Fresh, refresh and stale hits.

use std::collections::HashMap;
use std::time::Duration;

use cuttle_core::freshness::{Order, RefreshPattern, Stored, is_fresh};
use cuttle_sim::{CacheOptions, Freshness, Row};
use cuttle_tracetool::trace::Request;
use proptest::prelude::*;

use super::common::*;

fn replayed(requests: &[Request], order: Order, rule: &str) -> Row {
    let (mut options, mut measure) = (CacheOptions::default(), each_request());
    let freshness = options.freshness.insert(Freshness::default());
    (freshness.order, freshness.rules) = (order, vec![rule.parse().unwrap()]);
    measure.assume_age = Duration::from_secs(1000);
    rows(&trace(requests), "lru", 1000, &options, &measure).remove(0)
}

fn kinds(row: &Row) -> [u64; 3] {
    [row.fresh_hits, row.refresh_hits, row.stale_hits].map(Option::unwrap)
}

#[test]
fn the_two_orders_differ_where_min_meets_the_other_tests() {
    let pattern = RefreshPattern::new(100, 20, 1000);
    for (age, last_modified, expires, of_1998, present) in [
        (50, None, Some(10), true, false),
        (50, Some(-100), None, true, false),
        (99, None, None, true, true),
        (100, None, None, true, false),
        (101, None, None, false, false),
        (2000, None, Some(2001), true, true),
        (2000, None, Some(2000), false, false),
        (1000, Some(-90_000), None, true, true),
        (1001, Some(-90_000), None, false, false),
        (199, Some(-1000), None, true, true),
        (200, Some(-1000), None, false, false),
    ] {
        let fresh =
            |order| is_fresh(order, &pattern, &Stored::new(0, last_modified, expires), age, None);
        assert_eq!((fresh(Order::Of1998), fresh(Order::Present)), (of_1998, present), "age {age}");
    }
}

#[test]
fn overrides_and_the_client_have_their_say() {
    let mut pattern = RefreshPattern::new(100, 20, 1000);
    (pattern.override_expire, pattern.override_lastmod) = (true, true);
    for copy in [Stored::new(0, None, Some(10)), Stored::new(0, Some(-100), None)] {
        let fresh = |age, max_age| is_fresh(Order::Present, &pattern, &copy, age, max_age);
        assert_eq!(
            [fresh(99, None), fresh(100, None), fresh(5, Some(4)), fresh(0, Some(0))],
            [true, false, false, false]
        );
    }
    assert!(!is_fresh(
        Order::Of1998,
        &pattern,
        &Stored::new(i64::MIN, Some(i64::MIN), None),
        i64::MAX,
        None
    ));
}

#[test]
fn a_change_goes_unnoticed_while_the_copy_is_fresh() {
    // Fresh for 200 s from 0; revalidated at 300, when it is 1300 s old, and fresh until 560.
    let requests = [
        at(0, 0, 10),
        at(199, 0, 10),
        at(300, 0, 10),
        at(400, 0, 20),
        at(559, 0, 20),
        at(560, 0, 20),
        at(561, 0, 20),
    ];
    let row = replayed(&requests, Order::Present, "0 20% 4320");
    assert_eq!((&pattern(&row)[..], kinds(&row)), (".HHHH.H", [2, 1, 2]));
}

#[test]
fn a_rule_is_chosen_by_url_and_assumed_ages_are_owned_up_to() {
    let run = |rule: &str| {
        let mut run = std::process::Command::new(SIM);
        run.args([
            "run",
            SQUID_LOG,
            "--json",
            "-p",
            "infinite",
            "-s",
            "1",
            "--refresh-pattern",
            rule,
        ]);
        serde_json::from_str::<serde_json::Value>(&stdout(run.output().unwrap())).unwrap()
    };
    let (none, all) = (run("/nowhere/ 0 0% 0"), run("-i /O/ 0 0% 0"));
    assert_eq!(
        [&none["results"][0]["fresh_hits"], &all["results"][0]["refresh_hits"]],
        [30830, 30830]
    );
    assert_eq!(all["assumed_age_share"], 1.0);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn freshness_matches_a_naive_model(requests in any_requests(), of_1998: bool) {
        struct Copy { fetched: i64, modified: i64, outdated: bool }
        let (mut copies, mut expected) = (HashMap::<u32, Copy>::new(), [0; 3]);
        for request in &requests {
            let now = request.time_ms / 1000;
            let new = Copy { fetched: now, modified: now - 1000, outdated: false };
            let Some(copy) = copies.get_mut(&request.id) else {
                copies.insert(request.id, new);
                continue;
            };
            copy.outdated |= request.changed;
            let age = now - copy.fetched;
            if (of_1998 && age <= 900) || (age <= 1800 && age * 2 < copy.fetched - copy.modified) {
                expected[if copy.outdated { 2 } else { 0 }] += 1;
            } else if copy.outdated {
                *copy = new;
            } else {
                copy.fetched = now;
                expected[1] += 1;
            }
        }
        let order = if of_1998 { Order::Of1998 } else { Order::Present };
        prop_assert_eq!(kinds(&replayed(&requests, order, "15 50% 30")), expected);
    }
}
