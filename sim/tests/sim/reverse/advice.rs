//! Advice finds the classic mistakes, and its lines are safe to paste.

use std::process::Command;

use serde_json::Value;

use super::servers::{free_port, program, server_folder, standalone_nginx_conf};
use crate::advice::common::*;

/// 300 objects, each asked for twice in each of 8 minutes.
fn log_of_rounds() -> Log {
    let paths: Vec<_> = (0..4800).map(|number| format!("/{}", number % 300)).collect();
    Log::of((0..).zip(&paths).map(|(number, path)| (f64::from(number) / 10.0, &path[..], 3000)))
}

fn advise(config: &str) -> Value {
    sim(log_of_rounds().folder(&[config]).path(), "advise access.log --nginx-conf 0.conf --json")
        .json()
}

#[test]
fn the_classic_mistakes_are_found_and_mended() {
    for (zone, finding, line) in [
        (
            "keys_zone=z:16k max_size=8m",
            "keys_zone=z:16k is too small for max_size=8m",
            "z:1m max_size=8m inactive=10m;",
        ),
        (
            "keys_zone=z:1m max_size=8m inactive=10s",
            "inactive=10s throws away useful",
            "z:1m max_size=8m inactive=10m;",
        ),
        (
            "keys_zone=z:1m max_size=9g",
            "keys_zone=z:1m is too small for max_size=9g",
            "z:1m max_size=9g inactive=10m;",
        ),
    ] {
        let advice = advise(&nginx_conf(zone, ""));
        let findings = texts(&advice, "findings");
        assert!(findings.len() == 1 && findings[0].starts_with(finding), "{findings:?}");
        assert_eq!(texts(&advice, "lines"), [format!("proxy_cache_path /z keys_zone={line}")]);
        assert_eq!(advice["advised"]["whole_log"]["hits"], 4500);
    }
    assert_eq!(texts(&advise(&nginx_conf("keys_zone=z:1m max_size=8m", "")), "findings"), [""; 0]);
    let unbuffered = advise(&nginx_conf("keys_zone=z:1m", "proxy_buffering off;"));
    assert!(texts(&unbuffered, "findings")[0].contains("proxy_buffering at 0.conf:3 is off"));
}

#[test]
fn advised_lines_pass_nginx_and_give_what_was_promised() {
    let Some(nginx) = program("nginx") else { return };
    let folder = server_folder();
    let root = folder.path().display();
    let mistaken = format!(
        "proxy_cache_path \"{root}/a \\\"b;#\" levels=1:2 keys_zone=z:16k max_size=1m inactive=10s;
         proxy_cache_path {root}/other keys_zone=y:1m max_size=1m;"
    );
    let in_location = "proxy_cache z;\nproxy_cache_min_uses 9;\n}
                       location /y { proxy_pass http://127.0.0.1:9; proxy_cache y;";
    for (zones, in_location) in [(&mistaken[..], in_location), ("", "")] {
        let server = format!(
            "server {{ listen 127.0.0.1:{}; location / {{ proxy_pass http://127.0.0.1:9; {in_location} }} }}",
            free_port()
        );
        let whole = |zones: &str, server: &str| {
            let http =
                format!("{LOG_FORMAT} access_log {root}/access.log test;\n{zones}\n{server}");
            standalone_nginx_conf(folder.path(), &http)
        };
        let before = whole(zones, &server);
        let advice = advise(&before);
        let lines = texts(&advice, "lines")
            .join("\n")
            .replace("/var/cache/nginx-cache", &format!("{root}/new"));
        assert_eq!(lines.contains("min_uses 1;  # take out 0.conf:"), !zones.is_empty(), "{lines}");
        let after = whole(&lines, &server.replace("proxy_cache_min_uses 9;", ""));

        let file = folder.path().join("nginx.conf");
        std::fs::write(&file, &after).unwrap();
        let check =
            Command::new(&nginx).args(["-e", "stderr", "-T", "-c"]).arg(&file).output().unwrap();
        assert!(check.status.success(), "{after}\n{}", String::from_utf8_lossy(&check.stderr));
        let rows =
            log_of_rounds().under_nginx(&[&before, &String::from_utf8(check.stdout).unwrap()]);
        assert_eq!(rows[1].0["whole_log"], advice["advised"]["whole_log"]);
        assert!(rows[1].hits() > rows[0].hits() + 4000);
    }
}

#[test]
fn a_first_cache_stays_away_from_logins() {
    let locations = "location / { proxy_pass http://a; }
                     location /staff/ { proxy_pass http://a; auth_request /auth; }
                     location /auth { proxy_pass http://b; }
                     location /account/ { proxy_pass http://a; proxy_cache off; }";
    let config = with_locations("fastcgi_cache_path /php keys_zone=php:1m;", locations);
    let lines = texts(&advise(&config), "lines");
    assert!(lines[0].starts_with("proxy_cache_path /var/cache/nginx-cache "), "{lines:?}");
    let all = lines.join("\n");
    assert!(all.contains("proxy_no_cache $http_authorization $http_cookie;"), "{all}");
    assert!(all.contains("0.conf:5") && all.matches("0.conf:").count() == 1, "{all}");
}

#[test]
fn stale_copies_are_not_advised_to_get_older() {
    let stale =
        "proxy_cache_valid 1s; proxy_cache_use_stale updating; proxy_cache_background_update on;";
    let advice = advise(&nginx_conf("keys_zone=z:1m max_size=8m inactive=10s", stale));
    assert_eq!((&advice["advised"]["inactive"], texts(&advice, "findings").len()), (&10.into(), 0));
}

#[test]
fn varnish_is_advised_a_storage_under_its_name() {
    let log =
        Log::of((0..4000).map(|at| (f64::from(at), ["/a", "/b", "/c"][at as usize % 3], 500 * KB)));
    let folder = log.folder(&[&with_locations("", "")]);
    let words = "advise access.log --nginx-conf 0.conf --varnish-storage main=malloc,1m --json";
    assert_eq!(texts(&sim(folder.path(), words).json(), "lines"), ["-s main=malloc,2m"]);
}

#[test]
fn a_report_has_the_advice_and_the_check_against_the_log() {
    let page = tempfile::tempdir().unwrap();
    for (name, server, line) in [
        ("nginx/site-max32", "--nginx-conf nginx.conf", "proxy_cache_path /var/cache/nginx/main"),
        ("varnish/site-max32", "--varnish-storage malloc,32m", "-s malloc,"),
    ] {
        let file = page.path().join("report.html");
        let words =
            format!("report access.log.xz {server} --policy lru --size 32m -o {}", file.display());
        let call = sim(&recording(name), &words);
        assert!(call.is_success, "{}", call.stderr);
        let html = std::fs::read_to_string(file).unwrap();
        assert!(html.contains(line) && html.contains("matches this log closely"), "{name}");
    }
}
