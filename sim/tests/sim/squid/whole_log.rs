//! What Squid does with the lines that the filter skips, with variants, and with several stores.

use cuttle_sim::Measure;
use cuttle_sim::results::Cause;

use super::common::*;
use super::logs::{AMPLE, Log, missed, whole};

/// With no hit in a log nothing is learnt from it, so these show the model alone.
fn log() -> Log {
    Log::default()
}

#[test]
fn the_whole_log_counts_every_client_request_with_its_logged_bytes() {
    let mut log = log();
    log.get("MISS", 5000, "a").get("MEM_HIT", 5006, "a").get("IMS_HIT/304", 300, "a");
    log.line(1, "CONNECT", "TUNNEL", 9000, "").get("MISS/404", 700, "b").get("DENIED/403", 40, "a");
    let results = log.results("", &Measure::default());
    let (row, logged) = (&results.rows[0], results.baseline.whole_log.unwrap());
    let counts = logged.counts;
    assert_eq!(
        [counts.requests, counts.hits, counts.bytes, counts.hit_bytes],
        [5, 2, 11_046, 5306]
    );
    assert_eq!((whole(row), logged.memory_hits), (logged, Some(1)));
    assert_eq!((row.counts.requests, row.counts.hit_bytes), (2, 5000));
}

#[test]
fn the_warm_up_is_left_out_of_the_whole_log_on_both_sides() {
    let mut log = log();
    log.each("MISS/304 MISS IMS_HIT/304 HIT MISS/404", 900, "a");
    let mut measure = Measure::default();
    measure.warmup = "1".parse().unwrap();
    let results = log.results(AMPLE, &measure);
    let counts = whole(&results.rows[0]).counts;
    assert_eq!((counts.requests, counts.hits), (3, 2));
    assert_eq!(results.baseline.whole_log.unwrap().counts, counts);
}

#[test]
fn a_partial_miss_stores_nothing_but_a_copy_serves_any_part() {
    for partial in ["MISS/304", "MISS/206", "MISS_ABORTED"] {
        let mut log = log();
        log.get(partial, 300, "a")
            .get(partial, 300, "a")
            .get("MISS", MB, "a")
            .get(partial, 300, "a");
        let row = log.under(AMPLE);
        assert_eq!((whole(&row).counts.hit_bytes, missed(&row, Cause::NotAdmitted)), (300, 2));
    }
}

#[test]
fn settings_make_squid_fetch_the_rest_of_a_partial_reply() {
    for (partial, setting) in
        [("MISS/206", "range_offset_limit none"), ("MISS_ABORTED", "quick_abort_min -1 KB")]
    {
        let mut log = log();
        log.get(partial, 300, "a").get("MISS", MB, "a");
        assert_eq!([log.hits(AMPLE), log.hits(&format!("{AMPLE}{setting}"))], [0, 1]);
    }
}

#[test]
fn the_status_decides_what_is_stored() {
    let hits = |status, line| {
        let mut log = log();
        log.get("MISS", 900, "a").each(&format!("MISS/{status} MISS/{status}"), 900, "b");
        log.hits(&format!("{AMPLE}{line}"))
    };
    assert_eq!([301, 410, 302, 404, 401].map(|status| hits(status, "")), [1, 1, 0, 0, 0]);
    assert_eq!([404, 401].map(|status| hits(status, "negative_ttl 1 minute")), [1, 0]);
}

#[test]
fn a_post_drops_the_copy_and_a_head_is_answered_from_it() {
    let mut log = log();
    log.get("MISS", 900, "a").line(1, "HEAD", "MISS", 300, "a");
    log.line(1, "POST", "MISS", 100, "a").get("MISS", 900, "a");
    let row = log.under(AMPLE);
    assert_eq!((whole(&row).counts.hit_bytes, missed(&row, Cause::Changed)), (300, 1));
}

#[test]
fn a_request_that_overlaps_the_fetch_is_a_miss_unless_collapsed() {
    let mut log = log();
    log.line(500, "GET", "MISS", 900, "a").line(500, "GET", "MISS", 900, "a").get("MISS", 900, "a");
    assert_eq!([log.hits(AMPLE), log.hits(&format!("{AMPLE}collapsed_forwarding on"))], [1, 2]);
}

#[test]
fn a_range_that_overlaps_a_download_leaves_its_copy() {
    let mut log = log();
    log.line(500, "GET", "MISS", MB, "a")
        .line(500, "GET", "MISS/206", KB, "a")
        .get("MISS", MB, "a");
    assert_eq!(log.hits(AMPLE), 1);
}

/// Requests for a compressed and a plain variant in turn.
fn variants(log: &mut Log, rounds: usize) {
    for _ in 0..rounds {
        log.get("MISS", 100 * KB, "v").get("MISS", 300 * KB, "v");
    }
}

#[test]
fn variants_are_held_side_by_side() {
    let mut log = log();
    variants(&mut log, 10);
    let row = log.under(AMPLE);
    assert_eq!((whole(&row).counts.hits, missed(&row, Cause::Variant)), (18, 1));
    // The marker is small, and without it no variant is found.
    let hits = |minimum| log.hits(&format!("minimum_object_size {minimum} bytes\n{AMPLE}"));
    assert_eq!([1, 1000].map(hits), [18, 0]);
}

#[test]
fn lfuda_evicts_a_new_marker_first_and_so_loses_the_variant() {
    let mut log = log();
    (0..20).for_each(|n| _ = log.get("MISS", 36 * KB, &n.to_string()));
    log.get("MISS", 300 * KB, "v").wait(2000).get("MISS", 300 * KB, "v").wait(-1000);
    variants(&mut log, 3);
    let lost = |policy| {
        let conf =
            format!("cache_mem 0\ncache_replacement_policy {policy}\ncache_dir ufs /a 1 1 1");
        missed(&log.under(&conf), Cause::Variant)
    };
    assert!(lost("heap LFUDA") > lost("lru"));
}

#[test]
fn shared_memory_refuses_variants_and_what_comes_from_disk() {
    let conf = "workers 2\ncache_mem 1 MB\ncache_dir rock /a 100000";
    let mut log = log();
    variants(&mut log, 3);
    log.each("MISS MISS", KB, "a");
    (0..300).for_each(|n| _ = log.get("MISS", KB, &n.to_string()));
    log.each("MISS MISS", KB, "a");
    let whole = whole(&log.under(conf));
    assert_eq!((whole.counts.hits, whole.memory_hits), (7, Some(1)));
}

fn twice(objects: u32, size: u64) -> Log {
    let mut log = log();
    (0..2 * objects).for_each(|n| _ = log.get("MISS", size, &(n % objects).to_string()));
    log
}

#[test]
fn rock_loses_objects_to_collisions_long_before_it_is_full() {
    // Of 1,000 objects on 2,047 anchors, e^(-999/2047) = 61 % have theirs to themselves.
    let hits = twice(1000, KB).hits("cache_mem 0\ncache_dir rock /a 32");
    assert!((560..670).contains(&hits), "{hits}");
}

#[test]
fn an_object_in_rock_takes_whole_slots() {
    let held = |size| {
        let mut log = log();
        (0..1000).for_each(|n| _ = log.get("MISS", size, &n.to_string()));
        1000 - log.under("cache_mem 0\ncache_dir rock /a 2").evictions
    };
    // There are 127 slots of 16 KB, each with a header.
    assert_eq!([15 * KB, 16 * KB].map(held), [127, 63]);
}

#[test]
fn with_several_processes_rock_keeps_for_good_what_it_has_served() {
    let mut log = log();
    log.each("MISS MISS", KB, "read");
    (0..1000).for_each(|n| _ = log.get("MISS", KB, &n.to_string()));
    log.get("MISS", KB, "read");
    let hits = |workers| log.hits(&format!("workers {workers}\ncache_mem 0\ncache_dir rock /a 1"));
    assert_eq!([1, 2].map(hits), [1, 2]);
}

#[test]
fn a_reload_replaces_a_variant_in_ufs_but_leaves_the_old_one_in_rock() {
    let mut log = log();
    let mut get = |size, request| {
        let reply = r"Cache-Control: max-age=600\r\nVary: A";
        log.get("MISS", size, "v").headers(request, reply);
    };
    get(5000, "A: 1");
    get(7000, r"A: 1\r\nPragma: no-cache");
    get(7000, "A: 1");
    let stale_hits = |conf| log.under(conf).stale_hits;
    assert_eq!([AMPLE, "cache_mem 0\ncache_dir rock /a 9999"].map(stale_hits), [Some(0), Some(1)]);
}

#[test]
fn a_reload_of_a_variant_that_is_too_large_leaves_the_others_in_reach() {
    let mut log = log();
    for (size, request) in [(KB, "A: 1"), (5 * MB, r"A: 2\r\nPragma: no-cache"), (KB, "A: 1")] {
        log.get("MISS", size, "v").headers(request, r"Cache-Control: max-age=600\r\nVary: A");
    }
    assert_eq!(log.hits(AMPLE), 1);
}

#[test]
fn refresh_all_ims_sends_a_conditional_request_to_the_origin() {
    let mut log = log();
    log.get("MISS", 900, "c").headers("A: 1", r"Cache-Control: max-age=600\r\nETag: x");
    log.wait(400_000).get("MISS/304", 300, "c").wait(400_000).get("MISS", 900, "c");
    // The revalidation renews the copy, which is then still fresh for the last request.
    let fresh_hits = |conf| log.under(conf).fresh_hits;
    assert_eq!(["", "refresh_all_ims on"].map(fresh_hits), [Some(0), Some(1)]);
}

#[test]
fn least_load_prefers_aufs_to_rock() {
    let row = twice(200, KB).under("cache_mem 0\ncache_dir rock /a 1\ncache_dir aufs /b 9 1 1");
    assert_eq!((row.counts.hits, row.evictions), (200, 0));
}

#[test]
fn workers_share_rock_but_each_has_its_own_ufs() {
    let hits = |dir| twice(400, KB).hits(&format!("workers 2\ncache_mem 0\ncache_dir {dir}"));
    assert!(hits("rock /a 100000") > 390);
    assert!((160..240).contains(&hits("ufs /a${process_number} 100 1 1")));
}

#[test]
fn a_long_transfer_through_full_memory_drops_what_is_served_meanwhile() {
    let memory_hits =
        |elapsed_ms| {
            let mut log = log();
            log.line(1, "GET", "MISS", KB, "popular");
            (0..198).for_each(|n| _ = log.line(1, "GET", "MISS", KB, &n.to_string()));
            // The first newcomer uses up this second's purge.
            log.wait(100).get("MISS", KB, "new").get("MISS", KB, "popular");
            log.line(elapsed_ms, "GET", "MISS", 400 * KB, "large").get("MISS", KB, "popular");
            whole(&log.under(
                "cache_mem 1 MB\nmemory_replacement_policy heap LFUDA\ncache_dir ufs /a 99 1 1",
            ))
        };
    let [brief, long] = [1, 5000].map(|elapsed_ms| memory_hits(elapsed_ms).memory_hits.unwrap());
    assert_eq!(brief, long + 1);
}

#[test]
fn each_miss_has_one_cause() {
    let mut log = log();
    log.each("MISS MISS", 5 * MB, "large").each("MISS/404 MISS/404", 900, "absent");
    log.get("MISS", 9000, "changing").get("MISS", 9900, "changing");
    (0..40).for_each(|n| _ = log.wait(1000).get("MISS", 100 * KB, &(n % 20).to_string()));
    let row = log.under("cache_mem 0\ncache_dir ufs /a 1 1 1");
    let causes = [
        Cause::FirstRequest,
        Cause::Evicted,
        Cause::TooLarge,
        Cause::CannotBeStored,
        Cause::Changed,
    ];
    assert_eq!(causes.map(|cause| missed(&row, cause)), [22, 20, 1, 2, 1]);
    let bytes: u64 = row.misses.iter().map(|misses| misses.bytes).sum();
    assert_eq!(bytes, whole(&row).counts.bytes);
}
