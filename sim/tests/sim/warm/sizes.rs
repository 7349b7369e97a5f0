//! Other sizes, from the end of a log.

use super::common::*;
use super::site::*;

#[test]
fn a_log_that_cannot_fill_the_cache_tells_a_quarter_to_four_times_its_size() {
    for (seed, is_varnish) in [(1, false), (2, true), (3, false)] {
        let site = Site { is_varnish, ..Site::new(seed) };
        let advice = site.assert_predicted(5.0);
        assert!(is_warm(&advice) && advice["agreement"]["trust"] == "close", "{advice}");
        let [_, half, double, fourfold] = site.gains(&advice);
        assert!(half.width() < double.width() && double.width() < fourfold.width());
    }
}

#[test]
fn objects_that_are_new_miss_in_a_cache_of_any_size() {
    let fixed = Site::new(4);
    let changing = Site::with_traffic(4, |traffic| traffic.one_hit_share = 0.4);
    let [fixed, changing] = [fixed, changing].map(|site| {
        let site = Site { logged: 9000, ..site };
        hits_of(&site.assert_predicted(5.0)["what_ifs"][3])
    });
    assert!(changing < 60.0 && fixed > 80.0, "{changing} and {fixed}");
}

#[test]
fn copies_from_before_the_log_expire_and_fall_idle() {
    let large = Site { megabytes: 128.0, ..Site::new(5) };
    Site { ttl_s: 300, ..large.clone() }.assert_predicted(1.5);
    Site { ttl_s: 600, is_varnish: true, logged: 6000, ..large.clone() }.assert_predicted(1.5);
    Site { inactive_s: 600, ..large.clone() }.assert_predicted(1.5);
    // Longer than the log.
    Site { ttl_s: 3600, logged: 2000, ..large }.assert_predicted(3.0);
}

/// Varnish logs an expiry as a miss, so its TTLs take more requests to learn.
#[test]
fn a_varnish_log_of_few_ttls_carries_no_advice() {
    let site = Site { megabytes: 128.0, ttl_s: 600, is_varnish: true, ..Site::new(5) };
    assert_says(&site.advice()["withheld"], "does not match the log");
}

#[test]
fn a_cache_that_holds_the_whole_site_is_not_told_to_grow() {
    let site =
        Site::with_traffic(6, |traffic| (traffic.requests, traffic.objects) = (100_000, 2000));
    let advice = Site { megabytes: 512.0, ..site }.assert_predicted(5.0);
    assert_eq!(advice["changes"], serde_json::json!([]));
}

#[test]
fn a_cache_that_had_only_just_started_is_as_young_in_every_row() {
    let site = Site { logged: 6000, removals: vec![Removal::restart(23_700)], ..Site::new(7) };
    let seconds = site.assert_predicted(1.5)["warm_start"]["running_seconds"].as_u64().unwrap();
    assert!((150..600).contains(&seconds), "{seconds} for 300");
}

#[test]
fn a_log_of_a_minute_says_unknown_and_how_long_a_one_would_do() {
    let site = Site { logged: 60, ..Site::new(8) };
    let advice = site.advice();
    let fourfold = &advice["what_ifs"][3];
    assert!(is_warm(&advice) && fourfold["gain"].is_null(), "{fourfold}");
    assert_says(&fourfold["unknown"], "too short to tell, and one of about");

    let row = &site.ask_of(&site.log(), "run")["results"][4];
    let logged = row["range"]["needs_log_seconds"].as_u64().unwrap().min(25_000) as usize;
    Site { logged, ..site.clone() }.assert_predicted(5.0);
    let table = sim(site.folder().path(), &format!("run {NGINX} --what-if 4"));
    assert_says(table.stdout, "unknown");
    assert_says(table.stderr, "too short to tell");
}

#[test]
fn a_short_log_never_denies_a_large_gain_or_gives_it_a_narrow_range() {
    for logged in [30, 100, 300, 1000] {
        let site = Site { logged, ..Site::new(9) };
        let (advice, real) = (site.advice(), site.hits(4.0) - site.hits(1.0));
        let what_if = &advice["what_ifs"][3];
        if !what_if["gain"].is_null() {
            let gain = Gain::of(what_if, real);
            assert!(gain.value > real / 2.0 && gain.width() > gain.error(), "{gain:?}");
        }
    }
}

#[test]
fn a_configuration_that_is_too_small_for_the_hits_carries_no_advice() {
    let site = Site { logged: 9000, ..Site::new(10) };
    let advice = Site { megabytes: 8.0, ..site.clone() }.ask_of(&site.log(), "advise");
    assert_says(&advice["withheld"], "larger than the configuration says");
}

#[test]
fn without_a_configuration_a_short_log_carries_no_advice() {
    let site = Site { logged: 1000, ..Site::new(11) };
    let advice = sim(site.folder().path(), "advise access.log --model nginx --json").json();
    assert_says(&advice["withheld"], "unknown without --nginx-conf");
}
