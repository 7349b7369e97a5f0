//! Advice is for the server that wrote the log.

use serde_json::Value;

use super::common::*;

/// A combined log with a cache status, whose words for a hit and a miss are `words`.
fn combined([hit, miss]: [&str; 2]) -> String {
    let mut seen = [false; 300];
    let line = |(at, object): (u32, u32)| {
        let tag = if std::mem::replace(&mut seen[object as usize], true) { hit } else { miss };
        format!(
            "192.0.2.7 - - [14/Nov/2023:22:{:02}:{:02} +0000] \"GET /{object} HTTP/1.1\" 200 9000 \"-\" \"-\" {tag}\n",
            at / 60,
            at % 60
        )
    };
    (0..).zip(draws(1000, 300)).map(line).collect()
}

/// The advice for a log, which is the same for its trace.
fn advise(log: &str) -> Value {
    let folder = folder_with(&[("access.log", log.as_bytes())]);
    std::fs::write(folder.path().join("t"), load_log(folder.path().join("access.log")).as_bytes())
        .unwrap();
    let [of_log, of_trace] = ["access.log", "t"]
        .map(|input| sim(folder.path(), &format!("advise {input} --json")).json());
    assert_eq!([&of_log["server"], &of_log["lines"]], [&of_trace["server"], &of_trace["lines"]]);
    of_log
}

#[test]
fn a_server_is_told_by_its_words() {
    for (words, server) in [
        (["HIT", "MISS"], "nginx"),
        (["REVALIDATED", "MISS"], "nginx"),
        (["hit", "miss"], "Varnish"),
        (["HIT", "DYNAMIC"], "cdn"),
        (["HIT-CLUSTER", "MISS"], "cdn"),
    ] {
        let advice = advise(&combined(words));
        assert_eq!(advice["server"], server, "{words:?}");
        assert!(!advice.to_string().contains("cache_dir"), "{words:?}");
    }
}

#[test]
fn a_cdn_gets_its_own_figures_and_no_lines() {
    let line = |(at, status): (u32, &&str)| {
        format!(
            r#"{{"CacheCacheStatus":"{status}","ClientRequestHost":"a.example","ClientRequestMethod":"GET","ClientRequestURI":"/a","EdgeResponseBytes":100,"EdgeResponseStatus":200,"EdgeStartTimestamp":{}}}"#,
            1_700_000_000 + at / 3
        ) + "\n"
    };
    let advice = advise(
        &(0..)
            .zip(&["miss", "hit", "revalidated", "hit", "dynamic", "hit"])
            .map(line)
            .collect::<String>(),
    );
    assert_eq!((&advice["server"], &advice["whole_log"]["hits"]), (&"cdn".into(), &4.into()));
    assert_eq!(
        advice["origin"],
        serde_json::json!({"requests": 3, "bytes": 200, "peak_requests_per_second": 2})
    );
    assert!(texts(&advice, "lines").is_empty() && advice["diff"] == "");
}

#[test]
fn a_log_that_does_not_tell_gets_a_warning_and_no_lines() {
    for words in [["", ""], ["HIT", "miss"]] {
        let advice = advise(&combined(words));
        assert!(advice["server"] == "Squid" && texts(&advice, "warnings")[0].contains("--model"));
        assert!(
            texts(&advice, "lines").is_empty()
                && advice["next_steps"].is_null()
                && advice["squid_conf"].is_null()
        );
    }
}

#[test]
fn a_squid_that_bumps_is_not_told_to() {
    let warnings = |connect: &str, config: &str| {
        let pair = |at: u32| {
            let start = format!("{}.000 1 192.0.2.7", 1_700_000_000 + at);
            format!(
                "{start} {connect} CONNECT a.example:443 - HIER_NONE/- -\n{start} TCP_MISS/200 900 GET https://a.example/{at} - HIER_NONE/- -\n"
            )
        };
        let folder = folder_with(&[
            ("access.log", (0..50).map(pair).collect::<String>().as_bytes()),
            ("squid.conf", config.as_bytes()),
        ]);
        sim(folder.path(), "run access.log --squid-conf squid.conf").stderr
    };
    assert!(warnings("TCP_TUNNEL/200 9000", "ssl_bump splice all").contains("`ssl_bump`"));
    let spliced = warnings("TCP_TUNNEL/200 9000", "ssl_bump bump all");
    assert!(spliced.contains("tunnels hide") && !spliced.contains("ssl_bump"), "{spliced}");
    assert!(!warnings("NONE_NONE/200 0", "").contains("tunnels hide"));
}
