//! Advice on the lab's messy recordings, and on logs that bear nothing out.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::common::*;

fn recording(name: &str, file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../bench/lab/recordings/squid")
        .join(name)
        .join(file)
}

fn advise(log: &Path, squid_conf: &Path, flags: &str) -> Call {
    let call =
        sim(&format!("advise {} --squid-conf {} {flags}", log.display(), squid_conf.display()));
    assert_eq!(call.status, Some(0), "{}", call.stderr);
    call
}

fn json(call: &Call) -> Value {
    serde_json::from_str(&call.stdout).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn real_gains_lie_in_their_ranges_and_only_sure_ones_are_advised() {
    let others = ["portal-gdsf32", "portal-lru128", "portal-limit64k"];
    let what_ifs =
        others.map(|name| format!("--what-if {}", recording(name, "squid.conf").display()));
    let [log, conf] = ["access.log.xz", "squid.conf"].map(|file| recording("portal-lru32", file));
    let call = advise(&log, &conf, &format!("--json {}", what_ifs.join(" ")));
    let advice = json(&call);
    // Advice counts the stripped queries, so nothing may say that they are left out.
    assert!(advice["warnings"].to_string().contains("told apart by size alone"));
    assert!(!call.stderr.contains("--keep-stripped-queries"), "{}", call.stderr);

    for (index, name) in others.into_iter().enumerate() {
        let real: Value =
            serde_json::from_slice(&std::fs::read(recording(name, "logged.json")).unwrap())
                .unwrap();
        let real = number(&real["hits"]) / number(&real["requests"]);
        let gain = real - number(&advice["whole_log"]["hit_ratio"]);
        let range = &advice["what_ifs"][index]["gain"]["whole_log"]["hit_ratio"];
        let (low, high) = (number(&range["low"]), number(&range["high"]));
        assert!((low..=high).contains(&gain) && high - low < 0.05, "{name}: {gain} in {range}");
    }
    let changes = advice["changes"].as_array().unwrap();
    assert!(!changes.is_empty());
    for change in changes {
        assert!(number(&change["gain"]["whole_log"]["hit_ratio"]["low"]) > 0.0, "{change}");
    }

    let losses = advice["losses"].as_array().unwrap();
    let lost: f64 = losses.iter().map(|loss| number(&loss["now"]["request_share"])).sum();
    assert!((lost + number(&advice["current"]["whole_log"]["hit_ratio"]) - 1.0).abs() < 1e-9);
    let unstorable = losses.iter().find(|loss| loss["cause"] == "cannot_be_stored").unwrap();
    assert!(unstorable["hosts"][0]["name"].as_str().unwrap().contains(".example"));
}

/// A Squid log of `count` misses, a second apart, over so many `objects`.
fn misses(count: u64, objects: u64) -> tempfile::NamedTempFile {
    let line = |n: u64| {
        let (time, object) = (1_700_000_000 + n, n % objects);
        format!(
            "{time}.000 5 192.0.2.7 TCP_MISS/200 900 GET http://a.example/{object} - HIER_NONE/- -\n"
        )
    };
    file_with(&(0..count).map(line).collect::<String>())
}

#[test]
fn a_log_without_hits_is_no_close_match_and_gets_no_change() {
    for log in [misses(400, 400), misses(400, 10), misses(1, 1)] {
        let advice = json(&advise(log.path(), &example("squid.conf"), "--json"));
        assert_ne!(advice["agreement"]["trust"], "close");
        assert_eq!(advice["changes"], Value::Array(Vec::new()));
        let text = advise(log.path(), &example("squid.conf"), "--goal hits").stdout;
        assert!(!text.contains("closely") && !text.contains("Put these lines"), "{text}");
    }
}
