//! Which lines become requests, and with which size.

use cuttle_tracetool::trace::ContentClass;

use crate::support::{convert, line, miss};

fn paths(log: &str, flags: &[&str]) -> Vec<String> {
    convert(log, flags).urls.iter().map(|url| url.replace("http://a.example/", "")).collect()
}

#[test]
fn each_filter_keeps_its_own() {
    let log = [
        miss(0, 1, "plain"),
        line(1, "TCP_HIT/200", 1, "hit"),
        line(2, "TCP_HIT/200", 1, "x.PHP/y"),
        miss(3, 1, "cgi-bin/x"),
        miss(4, 1, "a+b"),
        miss(5, 1, "q?"),
        miss(6, 0, "empty"),
        line(7, "TCP_MISS/404", 1, "gone"),
    ]
    .concat();
    assert_eq!(paths(&log, &[]), ["plain", "hit", "x.PHP/y", "cgi-bin/x", "a+b"]);
    assert_eq!(paths(&log, &["--filter", "static"]), ["plain", "hit"]);
    assert_eq!(paths(&log, &["--filter", "static-hits"]), ["hit"]);
    assert_eq!(paths(&log, &["--filter", "all"]).len(), 8);
    assert_eq!(paths(&log, &["--keep-stripped-queries", "--include", r"\?$"]), ["q?"]);
    assert_eq!(paths(&log, &["--include=/.*i", "--exclude=cgi", "--exclude=hit"]), ["plain"]);
    let window = ["--since", "1700000001", "--until", "2023-11-14T23:13:23+01:00"];
    assert_eq!(paths(&log, &window), ["hit", "x.PHP/y"]);
}

#[test]
fn an_object_keeps_its_size_within_the_tolerance_and_on_hits() {
    let sizes = [
        miss(0, 1000, "a"),
        miss(1, 1512, "a"),
        line(2, "TCP_HIT/200", 9000, "a"),
        miss(3, 1513, "a"),
    ];
    let read = |tolerance| {
        convert(sizes.concat(), &["--size-tolerance", tolerance]).column(|r| (r.size, r.changed))
    };
    assert_eq!(read("512"), [(1000, false), (1000, false), (1000, false), (1513, true)]);
    assert_eq!(read("0"), [(1000, false), (1512, true), (1512, false), (1513, true)]);
    assert_eq!(read("any"), [(1000, false); 4]);
}

#[test]
fn partial_replies_count_for_known_objects_with_the_bytes_sent() {
    let lines = [
        line(0, "TCP_MISS/206", 700, "a"),
        miss(1, 5 << 30, "a"),
        line(2, "TCP_IMS_HIT/304", 300, "a"),
        line(3, "TCP_MISS/206", 800, "a"),
    ];
    let log = convert(lines.concat(), &["--count-partial"]);
    assert_eq!(
        log.column(|r| (r.size, r.sent)),
        [None, Some(300), Some(800)].map(|sent| (5 << 30, sent))
    );
    assert_eq!(
        (log.skipped("unknown-object"), &log.summary["bytes"]),
        (1, &((5u64 << 30) + 1100).into())
    );
}

#[test]
fn class_and_host_come_from_the_type_and_the_url() {
    let lines = [
        miss(0, 1, "a.gif").replace("/- -", "/- image/jpeg"),
        miss(1, 1, "b.GIF?x").replace("a.example", "b.example"),
        miss(2, 1, "folder/"),
    ];
    let read = convert(lines.concat(), &[]).column(|r| (r.class, r.host.unwrap()));
    assert_eq!(read, [(ContentClass::Jpeg, 0), (ContentClass::Gif, 1), (ContentClass::Html, 0)]);
}

#[test]
fn hidden_traffic_is_pointed_out() {
    let log = [miss(0, 10, "a"), miss(1, 30, "q?"), miss(2, 60, "b").replace("GET", "CONNECT")];
    let log = convert(log.concat(), &[]);
    assert!(
        log.warnings.contains("33% of the lines and 30% of the bytes: put `strip_query_terms off`")
    );
    assert!(log.warnings.contains("CONNECT tunnels hide 33% of the lines and 60% of the bytes"));
    assert_eq!(log.summary["skipped_bytes"]["tunnel"], 60);
}
