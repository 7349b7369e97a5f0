//! The table of formats, and what each kind of reader has to cope with.

use cuttle_tracetool::convert::Format;
use cuttle_tracetool::trace::Verdict;

use crate::support::{Scratch, convert, miss};

#[test]
fn each_format_s_sample_is_found_by_itself_and_by_its_name() {
    for format in Format::all().filter(|format| !format.sample().is_empty()) {
        for flags in [&["--strict"][..], &["--strict", "--format", format.name()]] {
            let log = convert(format.sample(), flags);
            assert_eq!(log.summary["guess"]["readings"][0]["format"], format.name());
            let size = match format {
                Format::Arc => 4096,
                Format::Ids => 1,
                _ => 900,
            };
            assert_eq!(log.ids_and_sizes(), [(0, size)], "{format:?}");
            assert!([0, 1_700_000_000].contains(&(log.requests[0].time_ms / 1000)), "{format:?}");
        }
    }
}

#[test]
fn a_format_that_does_not_apply_is_an_error() {
    let scratch = Scratch::with_log(miss(0, 900, "a"));
    for format in
        Format::all().filter(|format| !matches!(format, Format::Squid | Format::TrafficServer))
    {
        scratch.refusal(&["log", "--format", format.name()]);
    }
    Scratch::with_log(Format::Caddy.sample()).fails(
        "convert log -o out --format akamai",
        1,
        "akamai",
    );
    scratch.fails("convert log -o out --format cloudfornt", 2, "cloudfront");
    scratch.fails("convert log -o out --slices", 2, "ranges");
    scratch.fails("convert log -o out --thousands .", 2, "tables");
}

#[test]
fn no_flag_is_ignored_in_silence() {
    let scratch = Scratch::with_log("1700000000 a 900");
    scratch.write("apache.conf", "LogFormat \"%h %U %b %m\" own");
    for flag in [
        "--time-format=%F",
        "--time-zone=+01:00",
        "--keep-order",
        "--count-partial",
        "--filter=static",
        "--keep-stripped-queries",
        "--apache-conf=apache.conf",
    ] {
        let said = scratch.convert(&["log", flag]).warnings;
        assert!(
            said.contains(&format!("{} has no effect", flag.split('=').next().unwrap())),
            "{flag}: {said}"
        );
    }
    Scratch::with_log("id,size\na,1").fails(
        "convert log -o out --until 5",
        2,
        "--until needs times",
    );
}

#[test]
fn the_manual_has_the_table_of_formats() {
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/logs.md"));
    let table = Scratch::new().run("formats --markdown");
    assert!(manual.unwrap().contains(&table), "docs/logs.md should have:\n{table}");
    let listed = Scratch::new().run("formats");
    assert!(Format::all().all(|format| format.sample().lines().all(|line| listed.contains(line))));
}

#[test]
fn containers_wrap_any_format_and_cut_long_lines() {
    for format in [Format::Caddy, Format::CloudFront, Format::Csv, Format::Envoy, Format::Haproxy] {
        let docker = |line: &str| {
            format!("{}\n", serde_json::json!({"log": format!("{line}\n"), "stream": "stderr"}))
        };
        let cri = |line: &str| {
            let (start, end) = line.split_at(9);
            format!(
                "2024-01-01T00:00:00.5Z stdout P {start}\n2024-01-01T00:00:00.5Z stdout F {end}\n"
            )
        };
        let plain = convert(format.sample(), &[]);
        for wrap in [&docker as &dyn Fn(&str) -> String, &cri] {
            let log = convert(format.sample().lines().map(wrap).collect::<String>(), &["--strict"]);
            assert_eq!((&log.requests, &log.urls), (&plain.requests, &plain.urls), "{format:?}");
        }
    }
}

#[test]
fn json_is_read_in_any_arrangement() {
    let (a, b) = (r#"{"url": "/a}", "tags": [{"k": 1}], "size": 1}"#, r#"{"url":"/b","size":2}"#);
    let indented = |object: &str| object.replace(", ", ",\n  ").replacen('{', "{\n  ", 1);
    for text in [
        format!("[{a},{b}]"),
        format!("[\n{},\n{b}\n]\n", indented(a)),
        format!("{}\n{}\n", indented(a), indented(b)),
        format!("{a}{b}"),
        format!(r#"{{"meta": {{"count": 2}}, "records": [{a}, {b}]}}"#),
        format!("{{\"_source\":{a}}}\n{{\"_source\":{b}}}\n"),
    ] {
        assert_eq!(convert(&text, &["--strict"]).urls, ["/a}", "/b"], "{text}");
    }
    Scratch::with_log(format!("[{a},{b}")).fails("convert log -o out", 1, "cut short");
    let deep = format!("{{\"a\":{}\n", "[".repeat(500_000));
    Scratch::with_log(deep).fails("convert log -o out", 1, "nested more than 32 deep");
}

#[test]
fn fields_that_change_are_followed_from_chunk_to_chunk() {
    let mut log = String::new();
    for section in 0..4 {
        let is_swapped = section % 2 == 1;
        log += if is_swapped {
            "#Fields: cs-uri cs-bytes sc-bytes\n"
        } else {
            "#Fields: sc-bytes cs-bytes cs-uri\n"
        };
        let path = "x".repeat(200);
        log += &if is_swapped { format!("/{path} 7 900\n") } else { format!("900 7 /{path}\n") }
            .repeat(2500);
    }
    assert_eq!(convert(log, &["--strict"]).ids_and_sizes(), [(0, 900); 10_000]);
}

#[test]
fn a_file_that_runs_newest_first_is_turned_whole_and_merged_in_its_place() {
    let lines: Vec<_> =
        (0..5000).map(|second| miss(2 * second, 900, &format!("{second:0200}"))).collect();
    let mut turned: Vec<_> = lines.iter().rev().cloned().collect();
    turned.insert(4000, "1 damaged\n".into());
    let scratch = Scratch::with_log(turned.concat());
    scratch.write("other", miss(3, 900, "other"));
    let log = scratch.convert(&["log", "other"]);
    assert!(log.column(|r| r.time_ms).is_sorted() && log.requests.len() == 5001);
    assert!(log.warnings.contains("line 4001 "), "{}", log.warnings);
    let kept = scratch.convert(&["log", "--keep-order"]);
    assert!(kept.requests[0].time_ms > kept.requests[1].time_ms);
    assert!(kept.warnings.contains("times run backwards"));
}

#[test]
fn ranges_are_objects_where_a_cache_stores_slices() {
    let table = "url,status,bytes,range\n/a,206,100,bytes=0-99\n/a,206,100,bytes=100-199\n/a,206,100,bytes=0-99\n/b,200,5,-";
    assert_eq!(convert(table, &["--slices"]).column(|r| r.id), [0, 1, 0, 2]);
    let whole = convert(table, &[]).warnings;
    assert!(whole.starts_with("warning: most lines are skipped, 3 of 4: 3 status"), "{whole}");
    assert!(whole.contains("status 206") && whole.contains("--slices"), "{whole}");
    let meta = "timestamp,cacheKey,objectSize,responseSize,rangeStart,rangeEnd\n1,a,900,1,0,99\n2,a,900,1,800,999\n3,a,900,1,-1,-1\n4,a,900,1,0,-1";
    assert_eq!(convert(meta, &[]).ids_and_sizes(), [(0, 100), (1, 100), (2, 900), (2, 900)]);
}

#[test]
fn a_line_of_meta_s_counts_for_each_of_its_operations() {
    let log = convert("op_time,key,op,op_count,size,cache_hits\n1,a,GET,3,9,2\n2,a,SET,2,9,0", &[]);
    assert_eq!(log.column(|r| r.verdict), [Verdict::Miss, Verdict::Hit, Verdict::Hit]);
    assert_eq!(log.skipped("method"), 2);
}

#[test]
fn a_download_cut_short_does_not_shrink_the_hits_after_it() {
    let table = "url,bytes,cache_status\n/a,90000,MISS\n/a,90000,HIT\n/a,700,MISS\n/a,90000,HIT\n/a,700,HIT";
    assert_eq!(convert(table, &[]).column(|r| r.size), [90_000, 90_000, 700, 90_000, 90_000]);
    let untagged = convert(
        format!("url,status,bytes\n{}", "/a,200,90000\n/a,200,90000\n/a,200,700\n".repeat(4)),
        &[],
    );
    assert!(untagged.warnings.contains("cut short"), "{}", untagged.warnings);
}
