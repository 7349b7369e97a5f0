//! What the HTML report says.

use cuttle_sim::Resources;
use cuttle_sim::report::Outline;
use proptest::prelude::*;

use super::common::*;

fn assert_says(html: &str, wanted: &[&str]) {
    wanted.iter().for_each(|text| assert!(html.contains(text), "the report lacks {text}"));
}

#[test]
fn the_answer_agrees_with_a_run() {
    let folder = Folder::new();
    let html = folder.sim(&["report", SQUID_LOG, "-o-", "--policy=lru,gdsf,belady", "--focus=2MB"]);
    let run = folder.json(&["run", SQUID_LOG, "--policy=lru,gdsf,pfoo", "--size=2MB"]);
    let [lru, gdsf, bound] =
        [0, 1, 2].map(|row| run["results"][row]["hit_ratio"].as_f64().unwrap() * 100.0);
    let best = format!(
        "At 2 MiB, gdsf serves {gdsf:.2}% of requests from the cache, against {lru:.2}% for lru."
    );
    assert_says(&html, &[&best, &format!("{:.2} points for hits", bound - gdsf)]);
}

#[test]
fn more_space_stops_paying_where_a_loop_first_fits() {
    let folder = Folder::new();
    folder.write_log("a.log", &["a", "b", "c", "d"].repeat(10));
    let report =
        |sizes| folder.sim(&["report", "a.log", "-o-", "--policy=lru,fifo", "--size", sizes]);
    assert_says(&report("2KB,4KB,8KB"), &["At 4 KiB for hits", "No difference", "too few"]);
    assert_says(&report("1KB,2KB"), &["Not by 2 KiB"]);
    folder.write_log("a.log", &["a", "b"]);
    assert_says(&report("1KB"), &["no cache of any size would hit"]);
}

#[test]
fn a_squid_log_gets_every_section_and_the_same_bytes_on_any_threads() {
    let folder = Folder::new();
    let report =
        |threads| folder.sim(&["report", SQUID_LOG, "--squid-conf", SQUID_CONF, "-o-", threads]);
    let html = report("--threads=1");
    for section in ["size", "trade", "time", "threshold", "workload", "skipped", "squid", "results"]
    {
        assert_says(&html, &[&format!("<section id=\"{section}\">")]);
    }
    let advice = folder.json(&["advise", SQUID_LOG, "--squid-conf", SQUID_CONF]);
    assert_says(&html, &[advice["squid_conf"][0].as_str().unwrap(), "<pre>sim report "]);
    assert!(html.replace("--threads=1", "--threads=3") == report("--threads=3"));
}

#[test]
fn urls_appear_only_on_request_and_stay_text() {
    let folder = Folder::new();
    folder.write_log(HOSTILE_NAME, &["<script>alert(1)</script>", "b", "b"]);
    assert!(!folder.sim(&["report", HOSTILE_NAME, "-o-"]).contains("a.example"));
    let html = folder.sim(&["report", HOSTILE_NAME, "-o-", "--keep-urls"]);
    assert_says(&html, &["&lt;script&gt;alert(1)", r"&lt;img src=x onerror=alert(1)&gt;&amp;\x1b"]);
    for markup in ["<script", "<img", "<link", "url(", "\u{1b}"] {
        assert!(!html.contains(markup), "{markup}");
    }
}

#[test]
fn a_failed_report_leaves_files_as_they_were() {
    let folder = Folder::new();
    folder.write_log("a.log", &["a"]);
    assert!(folder.complaint(1, &["report", "a.log", "-o", "a.log"]).contains("also an input"));
    assert!(folder.complaint(2, &["report", "a.log", "--policy=belady"]).contains("real cache"));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_trace_makes_a_report(requests in random_requests(), length in 1..60usize) {
        let trace = trace_of(requests.into_iter().take(length * length / 12 + 1));
        let report = Outline::new("a", trace.summary()).measure(&trace, None, &Resources::default());
        let html = report.unwrap().to_string();
        prop_assert!(html.contains("<svg") && !html.contains("NaN") && !html.contains("inf%"));
    }
}
