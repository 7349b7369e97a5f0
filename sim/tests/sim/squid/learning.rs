//! What is learnt from a log's tags and headers, and what is never taken from them.

use cuttle_sim::results::Cause;

use super::common::*;
use super::logs::{AMPLE, Log, missed, whole};

/// A log that shows a cache at work: `count` objects in `folder` with these results each.
fn with(log: &mut Log, count: u32, folder: &str, results: &str) {
    for n in 0..count {
        log.each(results, 5000, &format!("{folder}/{n}"));
    }
}

/// A log in which copies are seen to last, even those that were only just fetched.
fn lasting() -> Log {
    let mut log = Log::default();
    for path in (0..100).map(|n| format!("static/{n}")) {
        log.each("MISS HIT", 5000, &path).wait(3000).each("REFRESH_MODIFIED HIT HIT", 5000, &path);
    }
    log
}

#[test]
fn an_object_that_misses_while_others_last_cannot_be_stored() {
    let mut log = lasting();
    let before = log.hits(AMPLE);
    with(&mut log, 50, "api", "MISS MISS MISS");
    let row = log.under(AMPLE);
    assert_eq!((whole(&row).counts.hits, missed(&row, Cause::CannotBeStored)), (before, 150));
}

#[test]
fn an_object_that_is_always_modified_takes_space_and_never_hits() {
    let mut log = lasting();
    let before = log.under(AMPLE);
    with(&mut log, 50, "bare", "MISS REFRESH_MODIFIED REFRESH_MODIFIED REFRESH_MODIFIED");
    let row = log.under(AMPLE);
    assert_eq!((row.counts.hits, row.refused), (before.counts.hits, 0));
    assert_eq!(missed(&row, Cause::CannotBeStored), 200);
    // Only a minimum lifetime makes such objects hit.
    assert_eq!(log.hits(&format!("{AMPLE}refresh_pattern . 10 20% 60")), row.counts.hits + 150);
}

#[test]
fn objects_without_evidence_borrow_from_their_folder() {
    let hits_gained = |folder: &str| {
        let mut log = lasting();
        with(&mut log, 50, "api", "MISS MISS MISS");
        let before = log.hits(AMPLE);
        // The logging Squid could not have stored these, so their misses say nothing.
        (0..100).for_each(|n| _ = log.each("MISS MISS", 90 * KB, &format!("{folder}/large{n}")));
        let (logging, roomy) =
            (file_with(&format!("maximum_object_size 64 KB\n{AMPLE}")), file_with(AMPLE));
        let log = file_with(&log.text);
        let [log, logging, roomy] = [&log, &logging, &roomy].map(|file| file.path().display());
        let call = sim(&format!("run {log} --squid-conf {logging} --what-if {roomy} --json"));
        let json: serde_json::Value = serde_json::from_str(&call.stdout).unwrap();
        json["results"][1]["whole_log"]["hits"].as_u64().unwrap() - before
    };
    assert!(hits_gained("static") >= 95 && hits_gained("api") <= 10);
}

#[test]
fn a_lifetime_is_learnt_from_when_copies_are_revalidated() {
    let mut log = Log::default();
    for second in 0..60 {
        let result = match second {
            0 => "MISS",
            _ if second % 10 == 0 => "REFRESH_UNMODIFIED",
            _ => "HIT",
        };
        log.get(result, 5000, "a").wait(900);
    }
    let row = log.under(AMPLE);
    assert_eq!((row.fresh_hits, row.refresh_hits), (Some(54), Some(5)));
}

#[test]
fn reloads_are_as_frequent_as_the_misses_on_sure_copies() {
    let mut log = Log::default();
    for n in 0..3000 {
        let result = if n < 30 || n % 31 == 0 { "MISS" } else { "HIT" };
        log.get(result, 5000, &(n % 30).to_string());
    }
    let reloaded = |line| missed(&log.under(&format!("{AMPLE}{line}")), Cause::Reloaded);
    assert!((80..115).contains(&reloaded("")), "{}", reloaded(""));
    assert_eq!(reloaded("refresh_pattern . 0 20% 60 ignore-reload"), 0);
}

#[test]
fn sizes_tell_apart_the_objects_behind_a_stripped_query() {
    let mut log = lasting();
    let before = log.hits(AMPLE);
    for (result, age_bytes) in [("MISS", 0), ("HIT", 6), ("HIT", 7)] {
        (0..20).for_each(|n| _ = log.get(result, 5000 + 40 * n + age_bytes, "static/q?"));
    }
    assert_eq!(log.hits(AMPLE), before + 40);
}

#[test]
fn logged_headers_settle_what_tags_would_leave_open() {
    let hits = |request: [&str; 3], reply: &str, line: &str| {
        let mut log = Log::default();
        log.get("MISS", 900, "other");
        request
            .iter()
            .for_each(|request| _ = log.get("MISS", 900, "a").headers(request, reply).wait(2000));
        log.hits(&format!("{AMPLE}{line}"))
    };
    let (plain, lasting) = (["A: 1"; 3], "Cache-Control: max-age=600");
    assert_eq!(hits(plain, lasting, ""), 2);
    assert_eq!(hits(["A: 1", "Pragma: no-cache", "A: 1"], lasting, ""), 1);
    assert_eq!(hits(["Authorization: x"; 3], lasting, ""), 0);
    assert_eq!(hits(["A: 1", "A: 2", "A: 1"], &format!(r"{lasting}\r\nVary: A"), ""), 1);
    let private = "Cache-Control: private, max-age=600";
    assert_eq!(hits(plain, private, ""), 0);
    // A private reply is revalidated at each use, which takes a validator.
    let ignoring = "refresh_pattern . 0 20% 60 ignore-private";
    assert_eq!(hits(plain, private, ignoring), 0);
    assert_eq!(hits(plain, &format!(r"{private}\r\nETag: x"), ignoring), 2);
    let overriding = "refresh_pattern . 60 20% 60 override-expire";
    assert_eq!(hits(plain, "Cache-Control: max-age=1", overriding), 2);
    for strict in ["Cache-Control: no-cache", "Cache-Control: s-maxage=1", "Pragma: no-cache"] {
        assert_eq!(hits(plain, strict, overriding), 0, "{strict}");
    }
    assert_eq!(hits(plain, r"ETag: x\r\nVary: *", ""), 2);
    assert_eq!(hits(plain, r#"ETag: x\r\nCache-Control: no-cache="A""#, ""), 0);
}

#[test]
fn a_hit_in_the_log_is_a_miss_where_the_modelled_cache_has_no_copy() {
    let mut log = Log::default();
    (0..200).for_each(|n| _ = log.wait(1000).get("MEM_HIT", 100 * KB, &(n % 50).to_string()));
    // The first 50 hit too, since that cache was warm.
    assert_eq!([log.hits("cache_mem 0\ncache_dir ufs /a 1 1 1"), log.hits(AMPLE)], [0, 200]);
}

#[test]
fn a_miss_in_the_log_is_a_hit_where_the_modelled_cache_has_room() {
    let mut log = Log::default();
    for n in 0..400 {
        log.each("MISS HIT", 100 * KB, &(n % 100).to_string());
    }
    assert_eq!(log.hits(AMPLE), 700);
}

#[test]
fn what_a_log_cannot_show_is_said() {
    let warning = |log: &Log| {
        let file = file_with(&log.text);
        sim(&format!("run {} --model squid", file.path().display())).stderr
    };
    assert!(warning(Log::default().each("MISS MISS", 900, "a")).contains("is a ceiling"));
    assert!(warning(Log::default().each("HIT HIT", 900, "a")).contains("that it never fetched"));
    assert!(!warning(Log::default().each("MISS HIT", 900, "a")).contains("warning"));

    let old = concat!(env!("CARGO_MANIFEST_DIR"), "/../tracetool/tests/data/version-1.trace");
    let call = sim(&format!("run {old} --model squid --json"));
    assert!(
        call.stderr.contains("convert the server's own log anew")
            && call.stdout.contains("whole_log")
    );
}
