//! A warm start in each command, and beside other flags.

use std::process::Command;

use proptest::prelude::*;

use super::common::*;
use super::site::*;

#[test]
fn a_trace_without_urls_gives_the_answer_of_its_log() {
    let removals = vec![Removal::restart(29_000)];
    for site in [Site::new(1), Site { logged: 6000, removals, ..Site::new(1) }] {
        let folder = site.folder();
        let mut convert = Command::new(env!("CARGO_BIN_EXE_cuttle"));
        convert.current_dir(folder.path()).args(format!("convert {NGINX} -o a.trace").split(' '));
        assert!(convert.output().unwrap().status.success());
        let [of_log, of_trace] = ["access.log", "a.trace"].map(|input| {
            sim(folder.path(), &format!("advise {input} --nginx-conf 1 {WHAT_IFS} --json")).json()
        });
        assert!(is_warm(&of_log));
        for field in ["warm_start", "emptied", "agreement", "gain", "lines", "what_ifs"] {
            assert_eq!(of_log[field], of_trace[field], "{field}");
        }
    }
}

#[test]
fn every_command_gives_a_size_the_same_ratio_on_any_threads() {
    let site = Site::new(2);
    let (folder, advice) = (site.folder(), site.advice());
    let json = |words: &str| sim(folder.path(), &format!("{words} {NGINX} --json")).json();
    let expected = &advice["what_ifs"][3];
    for run in ["run -s 128MB --threads 1", "run -s 128MB --threads 3", "run -s 128MB --every 500"]
    {
        let rows = json(run)["results"].as_array().unwrap().clone();
        assert_eq!(rows.last().unwrap()["range"], expected["range"], "{run}");
    }
    let curve = json("curve -s 8MB,128MB");
    assert_eq!(curve["results"].as_array().unwrap().last().unwrap()["range"], expected["range"]);
}

#[test]
fn a_warmup_leaves_its_requests_out_of_the_ranges_too() {
    let site = Site { logged: 6000, ..Site::new(3) };
    let run = site.ask_of(&site.log(), "run --warmup 3000");
    let gain = Gain::of_row(&run["results"][4], Site { logged: 3000, ..site }.hits(4.0));
    assert!(gain.error() <= 5.0 && gain.is_in_range(), "{gain:?}");
}

#[test]
fn shards_merge_into_the_same_warm_results() {
    let folder = Site::new(4).folder();
    let run = format!("run {NGINX} {WHAT_IFS} --json");
    for shard in [1, 2] {
        let part = sim(folder.path(), &format!("{run} --shard {shard}/2")).stdout;
        std::fs::write(folder.path().join(format!("{shard}.json")), part).unwrap();
    }
    let merged = sim(folder.path(), "merge 1.json 2.json --json").json();
    assert!(is_warm(&merged));
    assert_eq!(merged, sim(folder.path(), &run).json());
}

#[test]
fn tables_and_csv_have_the_ranges() {
    let folder = Site::new(5).folder();
    let run = |flags| sim(folder.path(), &format!("run {NGINX} --what-if 4{flags}"));
    let range = &run(" --json").json()["results"][1]["range"]["hit_ratio"];
    let [low, high] = ["low", "high"].map(|end| range[end].as_f64().unwrap());
    let table = run("").stdout;
    assert_says(&table, &format!("{:.1} to {:.1}", 100.0 * low, 100.0 * high));
    assert_says(&table, "The cache was warm when the log began");
    assert_says(run(" --csv").stdout, &format!(",{low},{high},"));
}

#[test]
fn the_yardsticks_of_an_empty_cache_are_not_passed_off_as_ceilings() {
    let call = sim(WARM_EXAMPLE.as_ref(), "run access.log.gz --squid-conf squid.conf --bound");
    assert!(!call.stdout.contains("below bound"));
    assert_says(call.stdout, "infinite, from empty");
    assert_says(call.stderr, "--bound is for a cache that starts empty");
}

#[test]
fn a_curve_finds_a_size_beyond_the_logs_own_objects() {
    let site = Site { logged: 1500, ..Site::new(6) };
    let words = format!("curve {NGINX} --target-hit-ratio {:.0}% --json", site.hits(2.0));
    let curve = sim(site.folder().path(), &words).json();
    let megabytes = curve["targets"][0]["capacity"].as_u64().unwrap() >> 20;
    assert!((48..=85).contains(&megabytes), "{megabytes} for 64");
    assert!(curve["trace"]["object_bytes"].as_u64().unwrap() >> 20 < 32);
}

#[test]
fn charts_have_a_band_and_mark_where_extrapolation_begins() {
    let (warm, cold) = (Site::new(7), Site { logged: 30_000, ..Site::new(7) });
    for (site, is_warm) in [(warm, true), (cold, false)] {
        let folder = site.folder();
        assert!(sim(folder.path(), &format!("curve {NGINX} --plot a.svg")).is_success);
        let chart = std::fs::read_to_string(folder.path().join("a.svg")).unwrap();
        let report = sim(folder.path(), &format!("report {NGINX} -o -")).stdout;
        assert_eq!(report.contains("More space stops paying"), !is_warm);
        for picture in [chart, report] {
            let has = |word| picture.lines().any(|line| line.contains(word));
            assert_eq!([has("extrapolated"), has("opacity=\"0.18\"")], [is_warm; 2]);
        }
    }
}

/// A line of Squid's log: the step in time, the URL, its size, and the tag with the method.
fn odd_lines() -> impl Strategy<Value = Vec<(i64, u8, u64, &'static str)>> {
    let step = prop_oneof![8 => 0..3000i64, 1 => -5000..0i64, 1 => Just(400_000_000)];
    let size = prop_oneof![6 => 0..90_000u64, 1 => Just(0), 1 => Just(1 << 45)];
    let kinds = vec![
        "TCP_HIT/200 GET",
        "TCP_MEM_HIT/200 GET",
        "TCP_HIT/206 GET",
        "TCP_MISS/200 GET",
        "TCP_MISS/200 HEAD",
        "TCP_REFRESH_MODIFIED/200 GET",
        "TCP_REFRESH_UNMODIFIED/304 GET",
        "TCP_MISS/200 PURGE",
        "TCP_MISS/200 BAN",
    ];
    prop::collection::vec((step, 0..40u8, size, prop::sample::select(kinds)), 1..120)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_log_starts_warm_with_ratios_inside_their_ranges(lines in odd_lines(), server in 0..4usize) {
        let mut now_ms = 1_700_000_000_000;
        let mut log = String::new();
        for (step_ms, url, size, kind) in [(0, 99, 500, "TCP_HIT/200 GET")].into_iter().chain(lines) {
            now_ms += step_ms;
            let (tag, method) = kind.split_once(' ').unwrap();
            log += &format!(
                "{}.{:03} 5 192.0.2.1 {tag} {size} {method} http://a.example/{url} - HIER_NONE/- -\n",
                now_ms / 1000,
                now_ms % 1000,
            );
        }
        let flags = [
            "--model squid -p lru,gdsf,cuttle",
            "--model nginx",
            "--varnish-storage malloc,1m",
            "--squid-conf squid.conf",
        ];
        let folder = Site::of(Vec::new(), 0, 1.0).folder_with(&log);
        let config = "workers 2\ncache_mem 1 MB\ncache_dir rock /a 1\n";
        std::fs::write(folder.path().join("squid.conf"), config).unwrap();
        let words = format!("run access.log --start warm -s 1MB,1TB --json {}", flags[server]);
        for row in sim(folder.path(), &words).json()["results"].as_array().unwrap() {
            let gain = Gain::of_row(row, hits_of(row));
            prop_assert!(gain.is_in_range() && gain.low >= 0.0 && gain.high <= 100.0, "{:?}", gain);
        }
        let words = format!("advise access.log --start warm {}", flags[server]);
        let advice = sim(folder.path(), words.trim_end_matches(" -p lru,gdsf,cuttle"));
        prop_assert!(advice.is_success && !advice.stdout.contains("NaN"), "{}", advice.stderr);
    }
}
