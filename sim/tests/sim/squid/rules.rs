//! `cache`, `store_miss` and `send_hit`, from a log and from its trace.

use cuttle_tracetool::convert::{InputArgs, load};
use cuttle_tracetool::trace::Trace;
use tempfile::NamedTempFile;

use super::common::*;

const DENY_A: &str = "acl a dstdomain .a.example\ncache deny a";

/// Three requests each for a page on one host and a video on another, with no tags.
fn log() -> NamedTempFile {
    let line = |second| {
        let start = format!("192.0.2.7 - - [01/Jan/2024:00:00:0{second} +0000] \"GET http://");
        format!(
            "{start}www.a.example/page HTTP/1.1\" 200 900\n\
             {start}b.example/film.mp4 HTTP/1.1\" 200 5000\n"
        )
    };
    file_with(&[1, 3, 5].map(line).concat())
}

/// Without URLs.
fn converted(squid_conf: Option<&str>) -> Trace {
    let (log, file) = (log(), squid_conf.map(file_with));
    let mut args = InputArgs::default();
    args.squid_conf = file.as_ref().map(|file| file.path().into());
    load(&[log.path().to_owned()], &args, |_, _| {}).unwrap().trace
}

#[test]
fn rules_apply_to_a_trace_without_urls() {
    for (rules, hit_bytes) in [
        ("", 11_800),
        ("cache deny all", 0),
        (DENY_A, 10_000),
        ("acl film urlpath_regex -i \\.MP4$\nstore_miss deny film", 1800),
        ("acl film urlpath_regex \\.mp4$\nsend_hit allow film", 10_000),
        ("acl fine http_status 200-299\nstore_miss deny !fine", 11_800),
    ] {
        let trace = converted(Some(rules));
        assert!(!trace.summary().has_urls);
        assert_eq!(simulate(&config(rules), &trace).counts.hit_bytes, hit_bytes, "{rules}");
        assert!(
            !config(rules).caveats(trace.summary()).concat().contains("not applied"),
            "{rules}"
        );
    }
}

#[test]
fn a_rule_that_a_trace_was_not_made_for_is_named() {
    let caveats = config(DENY_A).caveats(converted(None).summary()).concat();
    assert!(caveats.contains(":2: 'cache deny a' is not applied in full (the trace has no URLs"));
}

#[test]
fn a_what_if_may_have_rules_of_its_own() {
    let (log, now, other) = (log(), file_with(""), file_with(DENY_A));
    let [log, now, other] = [&log, &now, &other].map(|file| file.path().display());
    let call = sim(&format!("run {log} --squid-conf {now} --what-if {other} --json"));
    let json: serde_json::Value = serde_json::from_str(&call.stdout).unwrap();
    assert_eq!([&json["results"][0]["hits"], &json["results"][1]["hits"]], [4, 2]);
}
