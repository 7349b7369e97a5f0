//! The models against recordings of nginx 1.22 and Varnish 7.1. `bench/lab/run errors` has more.

use super::common::*;

fn assert_predicts(log: &str, server: &str, others: &[&str], file: &str, points: [f64; 2]) {
    let what_ifs: String =
        others.iter().map(|other| format!(" --what-if {other}/{file}")).collect();
    let call = sim(&recording(""), &format!("run {log}/access.log.xz {server} --json{what_ifs}"));
    let rows = call.rows();
    assert_eq!(rows.len(), 1 + others.len());
    for (row, other) in rows[1..].iter().zip(others) {
        let real = std::fs::read(recording(other).join("logged.json")).unwrap();
        row.assert_near(&serde_json::from_slice(&real).unwrap(), points, other);
    }
    if others[0].split('/').next() == log.split('/').next() {
        rows[0].assert_near(&call.json()["whole_log"], points, log);
    }
}

#[test]
fn nginx_is_predicted_from_one_log() {
    let site = [
        "nginx/site-max128",
        "nginx/site-inactive5s",
        "nginx/site-minuses2",
        "nginx/site-smallzone",
    ];
    for (log, others, points) in [
        ("nginx/site-max32", &site[..], [1.0, 1.5]),
        (
            "nginx/web-max32",
            &["nginx/web-max128", "nginx/web-revalidate", "nginx/web-stale"],
            [2.0, 2.5],
        ),
        ("nginx/courses-max32", &["nginx/courses-max128", "nginx/courses-minuses2"], [1.0, 1.5]),
        ("nginx/mirror-max32", &["nginx/mirror-max128", "nginx/mirror-slice"], [2.0, 2.5]),
    ] {
        assert_predicts(
            log,
            &format!("--nginx-conf {log}/nginx.conf"),
            others,
            "nginx.conf",
            points,
        );
    }
}

#[test]
fn varnish_is_predicted_from_its_own_log_or_from_that_of_nginx() {
    for (log, other, points) in [
        ("varnish/site-max32", "varnish/site-max128", [1.0, 1.5]),
        ("varnish/mirror-max32", "varnish/mirror-max128", [2.0, 2.5]),
        ("nginx/site-max32", "varnish/site-max128", [1.0, 1.5]),
    ] {
        assert_predicts(log, "--varnish-storage malloc,32m", &[other], "storage.txt", points);
    }
}
