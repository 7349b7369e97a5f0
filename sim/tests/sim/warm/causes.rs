//! Why a log has hits on URLs that it never fetched, and what `--start` makes of them.

use super::common::*;
use super::site::*;

fn from_empty(seed: u64) -> Site {
    Site { logged: 30_000, ..Site::new(seed) }
}

/// Every third URL has a parameter of its own, which the server leaves out of its key.
fn with_ignored_parameters(log: &str) -> String {
    let line = |(number, line): (usize, &str)| match number % 3 {
        0 => line.replace(" HTTP/", &format!("?click={number} HTTP/")),
        _ => line.into(),
    };
    log.split_inclusive('\n').enumerate().map(line).collect()
}

#[test]
fn a_cache_that_began_empty_is_cold_whatever_the_flag() {
    let site = from_empty(1);
    let [auto, cold] = ["advise", "advise --start cold"].map(|call| site.ask_of(&site.log(), call));
    assert!(!is_warm(&auto) && auto == cold);
    let warm = sim(site.folder().path(), &format!("run {NGINX} --start warm"));
    assert!(!warm.is_success);
    assert_says(warm.stderr, "hits on URLs that it has not fetched");
}

#[test]
fn a_cold_start_is_that_of_the_same_requests_in_an_empty_cache() {
    let site = Site::new(2);
    let empty = Site { visits: site.visits[27_000..].into(), ..site.clone() };
    let call = sim(site.folder().path(), &format!("run {NGINX} --what-if 4 --start cold --json"));
    assert!(!is_warm(&call.json()));
    assert!((hits_of(&call.json()["results"][1]) - empty.hits(4.0)).abs() < 0.1);
    assert_says(call.stderr, "cached before it began, and with --start cold");
}

#[test]
fn the_textbook_cache_stays_cold() {
    let site = Site::new(3);
    let empty = Site { visits: site.visits[27_000..].into(), ..site.clone() };
    let run = |flags| sim(site.folder().path(), &format!("run access.log -p lru -s 1GB {flags}"));
    let results = run("--json").json();
    let hits = 100.0 * results["results"][0]["hit_ratio"].as_f64().unwrap();
    assert!(!is_warm(&results) && (hits - empty.hits(32.0)).abs() < 1e-9);
    assert!(!run("--start warm").is_success);
}

#[test]
fn a_wrong_key_is_not_taken_for_a_warm_start() {
    let site = from_empty(4);
    let advice = site.ask_of(&with_ignored_parameters(&site.log()), "advise");
    assert!(!is_warm(&advice));
    assert_says(&advice["warnings"], "Each has the size of another URL's reply");
}

#[test]
fn a_wrong_key_is_found_in_a_warm_log_too() {
    let site = Site::new(5);
    let advice = site.ask_of(&with_ignored_parameters(&site.log()), "advise");
    assert!(is_warm(&advice));
    assert_says(&advice["withheld"], "Each has the size of another URL's reply");
}

#[test]
fn another_node_is_not_taken_for_a_warm_start_unless_the_user_says_so() {
    for megabytes in [32.0, 512.0] {
        let site = Site { megabytes, ..from_empty(6) };
        let half: String = site.log().split_inclusive('\n').step_by(2).collect();
        let advice = site.ask_of(&half, "advise");
        assert!(!is_warm(&advice));
        assert_says(&advice["warnings"], "another node fills this cache too");
        assert!(is_warm(&site.ask_of(&half, "run --start warm")));
    }
}

#[test]
fn the_mended_key_of_a_real_nginx_is_not_called_warm() {
    let Some(case) = public_data("advice-cases/tracking-parameters-mended") else { return };
    let call = sim(&case, "advise access.log.gz --nginx-conf nginx.conf");
    assert!(call.is_success && !(call.stdout + &call.stderr).contains("warm"));
}

#[test]
fn trust_is_not_earned_by_the_tags_that_the_past_is_fitted_to() {
    // Beyond each URL's first request, the cache misses one time in three.
    let (site, mut seen) = (Site::new(7), std::collections::HashSet::new());
    let log = site.log();
    let line = |(number, line): (usize, &str)| {
        let is_first = seen.insert(line.split('"').nth(1).unwrap().to_owned());
        let is_lost = !is_first && number >= 1500 && number % 3 == 0;
        if is_lost { line.replace("HIT", "MISS") } else { line.into() }
    };
    let log: String = log.split_inclusive('\n').enumerate().map(line).collect();
    let agreement = &site.ask_of(&log, "advise")["agreement"];
    assert_eq!(agreement["trust"], "poor");
    let ids = |from| site.visits[27_000..from].iter().map(|visit| visit.id);
    let [half, all] =
        [28_500, 30_000].map(|end| ids(end).collect::<std::collections::HashSet<_>>().len());
    assert_eq!(agreement["whole_log"]["requests"], 1500 - (all - half));
}
