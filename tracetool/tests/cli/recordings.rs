//! Real logs: one run of Squid 5.7 in ten formats at once, and the public traces.

use cuttle_tracetool::trace::Request;

use crate::support::{Converted, Scratch, fixture, public_data, read_all};

fn recorded(name: &str) -> String {
    fixture(&format!("squid-formats/{name}.log.gz"))
}

fn convert(name: &str, flags: &[&str]) -> Converted {
    Scratch::new().convert(&[&[&*recorded(name)], flags].concat())
}

fn convert_with_conf(name: &str) -> Converted {
    convert(name, &["--squid-conf", &fixture("squid-formats/squid.conf")])
}

fn first<'a>(log: &'a Converted, url_end: &str) -> &'a Request {
    &log.requests[log.urls.iter().position(|url| url.ends_with(url_end)).unwrap()]
}

#[test]
fn built_in_formats_agree_without_flags() {
    let native = convert("native", &[]);
    assert_eq!((native.requests.len(), &native.summary["objects"]), (236, &87.into()));
    assert!(native.warnings.contains("line 136 is a record cut short"));
    for name in ["common", "combined", "syslog", "headers", "headers-bare"] {
        let other = convert(name, &[]);
        assert_eq!(other.ids_and_sizes(), native.ids_and_sizes(), "{name}");
        assert_eq!(other.summary["skipped"], native.summary["skipped"], "{name}");
        assert_eq!(other.column(|r| r.verdict), native.column(|r| r.verdict), "{name}");
    }
}

#[test]
fn all_layouts_of_the_squid_conf_agree_but_for_what_only_they_log() {
    let comparable = |log: &Converted| -> Vec<(i64, u64, bool)> {
        let differs = |url: &str| ["?", "/nostore/", "/private/"].iter().any(|s| url.contains(s));
        let kept = log.requests.iter().zip(&log.urls).filter(|(_, url)| !differs(url));
        // A start time plus an elapsed time can be a millisecond short of the end.
        kept.map(|(r, _)| (r.time_ms / 100_000, r.size, r.changed)).collect()
    };
    let native = convert("native", &[]);
    for name in ["native", "common", "combined", "localtime", "syslog"] {
        assert_eq!(convert_with_conf(name).ids_and_sizes(), native.ids_and_sizes(), "{name}");
    }
    for (name, objects, unstorable) in
        [("headers", 85, 4), ("headers-bare", 85, 4), ("sizes", 89, 0)]
    {
        let log = convert_with_conf(name);
        assert_eq!(comparable(&log), comparable(&native), "{name}");
        assert_eq!(
            (&log.summary["objects"], log.skipped("no-store")),
            (&objects.into(), unstorable)
        );
    }
}

#[test]
fn dates_come_from_headers_and_from_the_store_log() {
    for log in [
        convert_with_conf("headers"),
        convert_with_conf("headers-bare"),
        convert("native", &["--store-log", &recorded("store")]),
    ] {
        let page = first(&log, "/a.html");
        assert_eq!((page.last_modified, page.expires), (Some(1_704_067_200), Some(1_829_282_087)));
        let versions = log.requests.iter().filter(|r| r.id == first(&log, "/c.html").id);
        let days: Vec<_> =
            versions.map(|r| (r.last_modified.unwrap() - 1_704_067_200) / 86_400).collect();
        assert_eq!(days, [1, 2, 3]);
    }
    let page = *first(&convert("mime-headers", &[]), "/a.html");
    assert_eq!((page.last_modified, page.expires), (Some(1_704_067_200), Some(1_829_282_117)));
}

#[test]
fn a_renamed_log_finds_its_layout() {
    let scratch = Scratch::with_log(std::fs::read(recorded("headers")).unwrap());
    let log = scratch.convert(&["log", "--squid-conf", &fixture("squid-formats/squid.conf")]);
    assert_eq!(log.requests, convert_with_conf("headers").requests);
}

#[test]
fn logs_that_cannot_drive_a_simulation_say_what_they_lack() {
    for (name, lack) in
        [("referrer", "no sizes"), ("useragent", "no URLs"), ("store", "--store-log")]
    {
        let scratch = Scratch::with_log(std::fs::read(recorded(name)).unwrap());
        scratch.fails("convert log -o out", 1, lack);
        scratch.fails("convert log -o out --format squid", 1, lack);
    }
}

#[test]
fn public_traces_give_their_known_totals() {
    for (name, tolerance, requests, bytes, hits) in [
        ("bu-272.log.zst", "any", 28_184, 484_960_172, 12_380),
        ("bu-272.log.zst", "512", 28_184, 487_981_042, 12_024),
        ("bu-b19.log.zst", "any", 253_149, 3_408_205_041, 169_000),
        ("bu-98.tr.zst", "any", 66_987, 485_353_159, 30_172),
        ("cloudphysics.oracleGeneral.bin.zst", "any", 113_872, 4_368_040_448, 64_898),
    ] {
        let Some(path) = public_data(&format!("traces/{name}")) else { return };
        let log = Scratch::new().convert(&[&path, "--size-tolerance", tolerance, "--strict"]);
        let total = |key: &str| log.summary[key].as_u64().unwrap();
        let repeats = total("requests") - total("objects") - total("changes");
        assert_eq!([total("requests"), total("bytes"), repeats], [requests, bytes, hits], "{name}");
    }
}

#[test]
fn exported_next_requests_equal_those_of_libcachesim() {
    let Some(path) = public_data("traces/cloudphysics.oracleGeneral.bin.zst") else { return };
    let scratch = Scratch::new();
    scratch.convert(&[&path, "--size-tolerance", "0"]);
    scratch.run("export out.trace --to oracle-general -o again");
    let original = read_all(zstd::Decoder::new(std::fs::File::open(path).unwrap()).unwrap());
    let without_ids = |file: &[u8]| -> Vec<u8> {
        file.chunks(24).flat_map(|record| [&record[..4], &record[12..]].concat()).collect()
    };
    assert!(without_ids(&scratch.read("again")) == without_ids(&original));
}
