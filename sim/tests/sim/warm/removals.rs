//! Restarts, purges and bans.

use std::sync::Arc;

use super::common::*;
use super::site::*;

fn varnish(seed: u64) -> Site {
    // The run is long enough to fill the largest cache before the log begins.
    let site = Site::with_traffic(seed, |traffic| traffic.requests = 130_000);
    Site { logged: 9000, megabytes: 64.0, is_varnish: true, ..site }
}

/// Before every 20th logged visit, a request for its URL, which removes it if it `works`.
fn with_requests(site: Site, method: &'static str, status: u16, works: bool) -> Site {
    let removal = |number: usize| {
        let own = site.visits[number].id;
        let line = Some((method, path_of(own), status));
        Removal { number, line, ids: Arc::new(move |id| works && id == own) }
    };
    let numbers = site.logged_numbers().step_by(20);
    Site { removals: numbers.map(removal).collect(), ..site }
}

fn purged_misses(row: &Value) -> u64 {
    let purged = row["misses"].as_array().unwrap().iter().find(|one| one["cause"] == "purged");
    purged.map_or(0, |misses| misses["requests"].as_u64().unwrap())
}

#[test]
fn a_restart_empties_every_row_and_is_named_with_its_time() {
    for (logged, is_varnish) in [(12_000, false), (12_000, true), (30_000, false)] {
        let removals = vec![Removal::restart(24_000)];
        let site = Site { logged, is_varnish, removals, ..Site::new(1) };
        let advice = site.assert_predicted(2.5);
        let [emptying] = &advice["emptied"].as_array().unwrap()[..] else { panic!("{advice}") };
        let second = emptying["time_ms"].as_u64().unwrap() / 1000 - START_S;
        assert!((23_990..=24_010).contains(&second), "{second}");
        assert_says(&advice["warnings"], "emptied at 2026-01-01 06:");
    }
}

#[test]
fn each_of_several_restarts_is_found() {
    let removals = [9000, 15_000, 26_000].map(Removal::restart).into();
    let advice = Site { logged: 30_000, removals, ..Site::new(2) }.assert_predicted(1.0);
    assert_eq!(advice["emptied"].as_array().unwrap().len(), 3);
}

#[test]
fn a_quiet_night_or_a_scan_is_no_restart() {
    let mut night = Site { logged: 12_000, inactive_s: 3600, ..Site::new(3) };
    night.visits[24_000..].iter_mut().for_each(|visit| visit.second += 8 * 3600);
    let scan = Site::with_traffic(3, |traffic| {
        (traffic.scan_every, traffic.scan_length) = (Some(25_000), 3000);
    });
    for site in [night, Site { logged: 12_000, ..scan }] {
        let run = site.ask_of(&site.log(), "run");
        assert!(run.get("emptied").is_none(), "{}", run["emptied"]);
    }
}

#[test]
fn a_purge_removes_the_copy_in_every_row() {
    for method in ["PURGE", "BAN", "FASTLYPURGE", "DELETE"] {
        let advice = with_requests(varnish(4), method, 200, true).assert_predicted(3.0);
        assert_eq!(advice["agreement"]["trust"], "close", "{method}");
        let [now, fourfold] = [&advice["current"], &advice["what_ifs"][3]].map(purged_misses);
        assert!((250..=450).contains(&now) && fourfold == now, "{method}: {now}, {fourfold}");
    }
}

#[test]
fn a_request_that_is_denied_or_shows_no_effect_removes_nothing() {
    for (method, status) in [("PURGE", 405), ("PURGE", 200), ("POST", 200)] {
        let advice = with_requests(varnish(5), method, status, false).assert_predicted(3.0);
        assert_eq!(purged_misses(&advice["current"]), 0, "{method} {status}");
    }
}

#[test]
fn a_ban_removes_as_much_of_a_folder_as_the_log_shows() {
    for modulus in [4, 8] {
        let line = Some(("BAN", "/d1/.*".to_owned(), 200));
        let ban = |number| Removal {
            number,
            line: line.clone(),
            ids: Arc::new(move |id| id % modulus == 1),
        };
        let site = Site { removals: [123_000, 125_000, 127_000].map(ban).into(), ..varnish(6) };
        let advice = site.assert_predicted(3.0);
        assert!(purged_misses(&advice["current"]) > 0 && advice.get("emptied").is_none());
    }
}

#[test]
fn removals_that_the_log_cannot_place_get_a_warning() {
    let mut posts = with_requests(varnish(7), "POST", 200, true);
    posts.removals.iter_mut().step_by(2).for_each(|post| post.ids = Arc::new(|_| false));
    assert_says(&posts.advice()["warnings"], "removes some copies and not others");

    let line = Some(("BAN", "/.*x".into(), 200));
    let ban = Removal { number: 125_000, line, ids: Arc::new(|id| id % 500 == 1) };
    let advice = Site { removals: vec![ban], ..varnish(7) }.advice();
    assert_says(&advice["warnings"], "does not show what 1 of its bans removed");
}
