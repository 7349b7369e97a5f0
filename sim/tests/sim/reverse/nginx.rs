//! Each of nginx's rules, on a log that is short enough to follow by hand.

use super::common::*;

const ROOMY: &str = "keys_zone=z:1m";

fn hits(log: &Log, zone: &str, lines: &str) -> u64 {
    log.under_nginx(&[&nginx_conf(zone, lines)])[0].hits()
}

#[test]
fn max_size_holds_only_once_the_manager_wakes_and_counts_whole_blocks() {
    // Each file takes two blocks, and use must end below the limit.
    let both_at =
        |at| Log::of([(0.0, "/a", 4000), (1.0, "/b", 4000), (at, "/a", 4000), (at, "/b", 4000)]);
    assert_eq!(hits(&both_at(9.9), "keys_zone=z:1m max_size=1k", ""), 2);
    assert_eq!(hits(&both_at(10.1), "keys_zone=z:1m max_size=16k", ""), 1);
    assert_eq!(hits(&both_at(10.1), "keys_zone=z:1m max_size=20k", ""), 2);
}

#[test]
fn the_manager_paces_a_backlog() {
    let log = Log::of([(0.0, "/a", 9), (0.0, "/b", 9), (0.0, "/c", 9), (11.5, "/c", 9)]);
    assert_eq!(hits(&log, "keys_zone=z:1m max_size=1k manager_files=1 manager_sleep=1s", ""), 1);
    assert_eq!(hits(&log, "keys_zone=z:1m max_size=1k manager_files=1", ""), 0);
}

#[test]
fn inactive_removes_what_is_idle_across_any_gap() {
    let log = Log::of([(0.0, "/a", 9), (50.0, "/a", 9), (100.0, "/a", 9), (1e8, "/a", 9)]);
    let rows = log.under_nginx(&[&nginx_conf("keys_zone=z:1m inactive=1m", "")]);
    assert_eq!((rows[0].hits(), rows[0].lost_to("idle")), (2, 1));
    assert_eq!(hits(&log, "keys_zone=z:1m inactive=4y", ""), 3);
}

#[test]
fn a_zone_of_128k_holds_960_keys() {
    for (objects, expected) in [(960, 1), (961, 0)] {
        let paths: Vec<_> = (0..objects).chain([0]).map(|number| format!("/{number}")).collect();
        let log = Log::of(paths.iter().map(|path| (0.0, &path[..], 9)));
        let rows = log.under_nginx(&[&nginx_conf("keys_zone=z:128k", "")]);
        assert_eq!((rows[0].hits(), rows[0].lost_to("keys_full")), (expected, 1 - expected));
    }
}

#[test]
fn min_uses_counts_until_the_key_is_lost() {
    let log = Log::of([0.0, 100.0, 101.0, 102.0].map(|at| (at, "/a", 9)));
    assert_eq!(hits(&log, ROOMY, "proxy_cache_min_uses 2;"), 2);
    assert_eq!(hits(&log, "keys_zone=z:1m inactive=1m", "proxy_cache_min_uses 2;"), 1);
}

#[test]
fn the_last_second_of_a_lifetime_is_fresh_and_statuses_have_their_own() {
    let mut log = Log::of([0.0, 5.9, 6.0].map(|at| (at, "/a", 9)));
    (0..2).for_each(|_| log.line(7.0, 0.0, "\"GET /gone HTTP/1.1\" 404 9 - \"-\""));
    assert_eq!(hits(&log, ROOMY, "proxy_cache_valid 5s;"), 1);
    assert_eq!(hits(&log, ROOMY, "proxy_cache_valid 200 5s; proxy_cache_valid any 1m;"), 2);
    assert_eq!(hits(&log, ROOMY, "proxy_ignore_headers Expires Cache-Control;"), 0);
}

#[test]
fn an_expired_copy_is_revalidated_or_served_stale() {
    let log = Log::of([(0.0, "/a", 9000), (10.0, "/a", 9000), (20.0, "/a", 8000)]);
    let with = |lines: &str| hits(&log, ROOMY, &format!("proxy_cache_valid 5s; {lines}"));
    assert_eq!(with(""), 0);
    assert_eq!(with("proxy_cache_revalidate on;"), 1);
    assert_eq!(with("proxy_cache_use_stale updating;"), 0);
    assert_eq!(with("proxy_cache_use_stale updating; proxy_cache_background_update on;"), 2);
}

#[test]
fn requests_that_overlap_need_the_lock_or_a_stale_copy() {
    let mut log = Log::default();
    for end in [2.0, 2.5, 22.0, 22.5] {
        log.line(end, 2.0, "\"GET /a HTTP/1.1\" 200 9 - \"-\"");
    }
    let with = |lines: &str| hits(&log, ROOMY, &format!("proxy_cache_valid 5s; {lines}"));
    assert_eq!(with(""), 0);
    assert_eq!(with("proxy_cache_lock on;"), 1);
    assert_eq!(with("proxy_cache_lock on; proxy_cache_lock_timeout 1s;"), 0);
    assert_eq!(with("proxy_cache_lock on; proxy_cache_use_stale updating;"), 2);
}

#[test]
fn a_range_stores_the_whole_object_or_only_its_slices() {
    let mut log = Log::of([(0.0, "/other", 9)]);
    for first in [0, 2048, 2100, 1024] {
        let range = format!("bytes {first}-{}/4096", first + 99);
        log.line(1.0, 0.0, &format!("\"GET /a HTTP/1.1\" 206 100 - \"{range}\""));
    }
    assert_eq!(hits(&log, ROOMY, ""), 3);
    assert_eq!(hits(&log, ROOMY, "slice 1k; proxy_cache_key $uri$slice_range;"), 1);
    assert_eq!(hits(&log, ROOMY, "proxy_cache_max_range_offset 0;"), 0);
}

#[test]
fn variants_are_kept_apart_unless_vary_is_ignored() {
    let mut log = Log::default();
    for (at, tag) in (0..).zip(["MISS", "MISS", "HIT", "HIT", "HIT", "HIT"]) {
        log.tagged(at.into(), "/a", [9000, 3000][at as usize % 2], tag);
    }
    let rows = log
        .under_nginx(&[&nginx_conf(ROOMY, ""), &nginx_conf(ROOMY, "proxy_ignore_headers Vary;")]);
    assert_eq!([rows[0].hits(), rows[0].lost_to("variant"), rows[1].hits()], [4, 1, 5]);
}

#[test]
fn a_download_that_broke_off_is_no_variant() {
    let mut log = Log::default();
    for (at, size, tag) in
        [(0.0, 70 * KB, "MISS"), (700.0, 900 * KB, "MISS"), (701.0, 900 * KB, "HIT")]
    {
        log.tagged(at, "/a", size, tag);
    }
    let rows =
        log.under_nginx(&[&nginx_conf(ROOMY, ""), &nginx_conf("keys_zone=z:1m inactive=1d", "")]);
    assert_eq!([rows[0].hits(), rows[1].hits()], [1, 2]);
}

#[test]
fn tags_give_the_lifetime_and_a_new_valid_replaces_only_its_own() {
    let mut log = Log::default();
    for at in 0..60 {
        for (path, lifetime) in [("/valid/a", 11), ("/origin/b", 4)] {
            let tag = [(at == 0, "MISS"), (at % lifetime == 0, "EXPIRED"), (true, "HIT")];
            log.tagged(at.into(), path, 9, tag.iter().find(|(holds, _)| *holds).unwrap().1);
        }
    }
    let configs =
        ["10s", "1h"].map(|time| nginx_conf(ROOMY, &format!("proxy_cache_valid {time};")));
    let rows = log.under_nginx(&[&configs[0], &configs[1]]);
    assert_eq!([rows[0].lost_to("expired"), rows[1].lost_to("expired")], [5 + 14, 14]);
}

#[test]
fn an_unusual_lifetime_is_lent_to_objects_that_do_not_show_theirs() {
    let mut log = Log::default();
    for at in 0..100 {
        let tag = [(at == 0, "MISS"), (at % 24 == 0, "EXPIRED"), (true, "HIT")];
        let tag = tag.iter().find(|(holds, _)| *holds).unwrap().1;
        (0..40).for_each(|often| log.tagged(at.into(), &format!("/d/{often}"), 9, tag));
        // In the log its copy is gone by then, whatever its lifetime.
        if [0, 1, 27].contains(&at) {
            log.tagged(at.into(), "/d/seldom", 9, if at == 1 { "HIT" } else { "MISS" });
        }
    }
    let configs = ["keys_zone=z:1m inactive=5s", ROOMY].map(|zone| nginx_conf(zone, ""));
    let rows = log.under_nginx(&[&configs[0], &configs[1]]);
    assert_eq!([rows[1].hits(), rows[1].lost_to("expired")], [40 * 95 + 1, 40 * 4 + 1]);
}

/// Two zones, one of which is too small, a location without a cache, and a key without the query.
fn several_zones() -> (Log, String) {
    let paths = ["/small/a", "/large/b?1", "/none/c", "/small/a", "/large/b?2", "/none/c"];
    let log = Log::of((0..).zip(paths).map(|(at, path)| (f64::from(at) * 6.0, path, 9)));
    let config = with_locations(
        "proxy_cache_path /s keys_zone=small:1m max_size=4k;
         proxy_cache_path /l keys_zone=large:1m max_size=1m; proxy_cache small;",
        "location /small/ { proxy_pass http://a; }
         location /large/ { proxy_pass http://a; proxy_cache large; proxy_cache_key $uri; }
         location /none/ { proxy_pass http://a; proxy_cache off; }",
    );
    (log, config)
}

#[test]
fn each_location_has_its_zone_and_key() {
    let (log, config) = several_zones();
    let by_query = config.replace("key $uri", "key $request_uri");
    let all_large =
        config.replace("cache off", "cache large").replace("cache small", "cache large");
    let rows = log.under_nginx(&[&config, &by_query, &all_large]);
    assert_eq!(rows.iter().map(Row::hits).collect::<Vec<_>>(), [1, 0, 3]);
    assert_eq!(rows[0].0["capacity"], 1028 * KB);
}

#[test]
fn a_trace_without_urls_predicts_as_its_log_or_says_what_it_lacks() {
    let (log, config) = several_zones();
    let folder = log.folder(&[&config, &config.replace("key $uri", "key $request_uri")]);
    let mut args = cuttle_tracetool::convert::InputArgs::default();
    args.nginx_conf = Some(folder.path().join("0.conf"));
    let trace = std::fs::File::create(folder.path().join("a.trace")).unwrap();
    let conversion =
        cuttle_tracetool::convert::Conversion::open(&[folder.path().join("access.log")], &args);
    conversion.unwrap().write(trace, |_, _| {}).unwrap();

    let run =
        |input| sim(folder.path(), &format!("run {input} --nginx-conf 0.conf --size 8m --json"));
    assert_eq!(run("a.trace").rows(), run("access.log").rows());
    let refusal = sim(folder.path(), "run a.trace --nginx-conf 0.conf --what-if 1.conf");
    assert!(!refusal.is_success && refusal.stderr.contains("--keep-urls"), "{}", refusal.stderr);
}

#[test]
fn a_head_shares_the_copy_unless_the_key_has_the_method() {
    let mut log = Log::of([(0.0, "/a", 9)]);
    log.line(1.0, 0.0, "\"HEAD /a HTTP/1.1\" 200 0 - \"-\"");
    assert_eq!(hits(&log, ROOMY, ""), 1);
    assert_eq!(hits(&log, ROOMY, "proxy_cache_key $request_method$request_uri;"), 0);
}

#[test]
fn a_header_that_was_added_for_clients_does_not_overrule_the_tags() {
    let mut log = Log::default();
    log.tagged(0.0, "/other", 9, "MISS");
    for (at, tag) in [(0.0, "MISS"), (1.0, "HIT"), (2.0, "HIT")] {
        log.line(at, 0.0, &format!("\"GET /a HTTP/1.1\" 200 9 {tag} \"no-store\""));
    }
    let config =
        nginx_conf(ROOMY, "").replace("sent_http_content_range", "sent_http_cache_control");
    assert_eq!(log.under_nginx(&[&config])[0].hits(), 2);
}
