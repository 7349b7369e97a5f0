//! No advised size or step takes a server down.

use serde_json::Value;

use super::common::*;

const MB: u64 = 1 << 20;

fn number(advice: &Value, name: &str) -> u64 {
    advice["advised"][name].as_u64().unwrap_or_else(|| panic!("{advice:#}"))
}

fn proxy() -> String {
    with_locations("", "location / { proxy_pass http://a; }")
}

#[test]
fn few_large_files_need_few_keys() {
    let advice = advice(&untagged(900_000_000), &[&proxy()], "--nginx-conf 0.conf");
    assert!(number(&advice, "max_size") > 100_000 * MB);
    assert_eq!(number(&advice, "keys_zone"), MB);
}

#[test]
fn a_keys_zone_grows_with_the_logs_keys_and_not_with_its_disk() {
    let config = nginx_conf("keys_zone=z:16k max_size=900g inactive=1d", "");
    let keys_zone = |flags| number(&advice(&untagged(3000), &[&config], flags), "keys_zone");
    assert_eq!(keys_zone("--nginx-conf 0.conf"), MB);
    assert_eq!(keys_zone("--nginx-conf 0.conf --max-memory 64KB"), 64 << 10);
}

#[test]
fn varnish_gets_four_times_its_memory_unless_more_is_allowed() {
    let advise = |flags| {
        advice(
            &untagged(900_000_000),
            &[&proxy()],
            &format!("--nginx-conf 0.conf --varnish-storage malloc,4g {flags}"),
        )
    };
    assert_eq!(number(&advise(""), "storage"), 16 << 30);
    assert!(texts(&advise(""), "warnings").concat().contains("--max-memory allows more"));
    assert_eq!(number(&advise("--max-memory 64GB"), "storage"), 64 << 30);
}

#[test]
fn a_zone_without_a_limit_keeps_more_only_with_one() {
    let zones = |zone: &str| {
        let locations = "location / { proxy_pass http://a; proxy_cache z; } location /y { proxy_pass http://a; proxy_cache y; }";
        let config = with_locations(
            &format!("proxy_cache_path /y keys_zone=y:1m max_size=2m; proxy_cache_path /z {zone};"),
            locations,
        );
        advice(&untagged(20_000), &[&config], "--nginx-conf 0.conf")
    };
    let lines = texts(&zones("keys_zone=z:1m inactive=10s"), "lines");
    assert!(
        lines[0].contains("max_size=2m") && lines[1].contains("max_size=14m inactive=1h"),
        "{lines:?}"
    );
    // It may hold a week's files, of which the log shows an hour's.
    let advice = zones("keys_zone=z:16k inactive=7d");
    assert!(
        advice["diff"] == "" && texts(&advice, "findings").concat().contains("give --max-disk"),
        "{advice:#}"
    );
}

#[test]
fn a_zone_that_no_location_uses_stays_as_it_is() {
    let config = with_locations(
        "proxy_cache_path /idle keys_zone=idle:10m max_size=256m;",
        "location / { proxy_pass http://a; }",
    );
    let advice = advice(&untagged(20_000), &[&config], "--nginx-conf 0.conf");
    let diff = advice["diff"].as_str().unwrap();
    assert!(
        diff.contains("keys_zone=web_cache") && !diff.contains("\n-proxy_cache_path"),
        "{diff}"
    );
    assert!(!texts(&advice, "lines").concat().contains("idle"));
}

fn squid_advice(config: &str, flags: &str) -> Value {
    let line = |(at, object): (u32, u32)| {
        format!(
            "192.0.2.7 - - [14/Nov/2023:22:{:02}:{:02} +0000] \"GET http://a/{object} HTTP/1.1\" 200 3000\n",
            at / 60,
            at % 60
        )
    };
    let log: String = (0..).zip(draws(3000, 900)).map(line).collect();
    let folder = folder_with(&[("access.log", log.as_bytes()), ("squid.conf", config.as_bytes())]);
    sim(folder.path(), format!("advise access.log --squid-conf squid.conf --json {flags}").trim())
        .json()
}

#[test]
fn squid_gets_four_times_its_memory_unless_more_is_allowed() {
    let most = |flags| {
        let advice = squid_advice("cache_mem 1 MB\ncache_dir ufs /a 1000 1 1", flags);
        advice["memory_sizes"].as_array().unwrap().last().unwrap()["cache_mem"].as_u64().unwrap()
    };
    assert_eq!([most(""), most("--max-memory 64MB")], [4 * MB, 64 * MB]);
}

#[test]
fn a_cache_dir_is_split_before_it_has_too_many_files() {
    let advice = squid_advice("cache_dir aufs /a 100000 16 256\n", "");
    let dirs = "+cache_dir aufs /a 33334 16 256\n+cache_dir aufs /a/part2 33333 16 256\n+cache_dir aufs /a/part3 33333 16 256\n";
    assert!(advice["diff"].as_str().unwrap().ends_with(dirs), "{}", advice["diff"]);
    assert!(
        texts(&advice, "findings")[0].contains("2^24")
            && advice["next_steps"].as_str().unwrap().contains("`squid --foreground -z`")
    );
    for harmless in ["cache_dir aufs /a 60000 16 256", "cache_dir rock /a 100000"] {
        assert_eq!(squid_advice(harmless, "")["diff"], "");
    }
}

#[test]
fn squids_release_decides_whether_rock_is_pinned() {
    let config = "workers 2\ncache_mem 0\ncache_dir rock /a 1 slot-size=4096";
    let [assumed, old, new] = ["", "--squid-version 5.9", "--squid-version 6.13"]
        .map(|flags| squid_advice(config, flags));
    assert_eq!([&assumed["server_version"], &new["server_version"]], ["5.7", "6.13"]);
    assert!(texts(&assumed, "warnings").concat().contains("Squid 5.7 is assumed"));
    assert_eq!(assumed["current"], old["current"]);
    assert!(new["current"]["evictions"].as_u64() > old["current"]["evictions"].as_u64());
    let steps = squid_advice("cache_mem 0", "--squid-version 3.5.28")["next_steps"].to_string();
    assert!(steps.contains("`squid -z`, wait"), "{steps}");
}
