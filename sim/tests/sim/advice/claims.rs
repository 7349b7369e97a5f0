//! No gain is promised that the log does not bear out.

use serde_json::Value;

use super::common::*;

const ZONE: &str = "keys_zone=z:1m max_size=1g inactive=1d";
const CONF: &str = "--nginx-conf 0.conf";

fn is_off_by(row: &Row, log: &Log) -> f64 {
    let hits = log.text().matches(" HIT ").count() + log.text().matches(" REVALIDATED ").count();
    (row.hits() as f64 - hits as f64).abs() / 4000.0
}

/// Copies last 30 seconds. Those of even objects are then logged as `even`, and the others as expired.
fn expiring(even: &'static str) -> Log {
    let reply = |object| (format!("/{}/{object}", object % 2), 9000);
    tagged(reply, |object, age| {
        if age <= 30 {
            "HIT"
        } else if object % 2 == 0 {
            even
        } else {
            "EXPIRED"
        }
    })
}

#[test]
fn revalidation_is_an_option_with_its_condition() {
    let advice = advice(&expiring("EXPIRED"), &[&nginx_conf(ZONE, "")], CONF);
    assert_eq!((hits_of(&advice["gain"]), &advice["diff"]), ([0.0; 3], &"".into()));
    let option = &advice["options"][0];
    assert!(
        option["settings"][0]["name"] == "revalidate"
            && option["needs"].as_str().unwrap().contains("ETag")
    );
    assert!(matches!(hits_of(&option["gain"]), [0.0, 0.5..=1.0, _]), "{option}");
}

#[test]
fn only_what_the_log_shows_revalidated_is() {
    for even in ["EXPIRED", "REVALIDATED"] {
        let log = expiring(even);
        let rows = log.under_nginx(&[&nginx_conf(ZONE, "proxy_cache_revalidate on;")]);
        assert!(is_off_by(&rows[0], &log) < 0.005, "{even}: {}", is_off_by(&rows[0], &log));
    }
}

#[test]
fn a_log_without_hits_makes_no_gain_sure() {
    let advice = advice(
        &untagged(20_000),
        &[&with_locations("", "location / { proxy_pass http://a; }")],
        CONF,
    );
    assert!(matches!(hits_of(&advice["gain"]), [0.0, 0.8..=1.0, _]));
    assert!(advice["changes"][0]["needs"].as_str().unwrap().contains("lifetime"));
}

fn assert_withheld(advice: &Value, cause: &str) {
    assert!(advice["withheld"].as_str().is_some_and(|why| why.contains(cause)), "{advice:#}");
    assert_eq!(advice["warnings"][0], advice["withheld"]);
    for field in ["changes", "options", "lines", "disk_sizes", "losses"] {
        assert_eq!(advice[field], serde_json::json!([]), "{field}");
    }
    assert_eq!((&advice["diff"], &advice["advised"]), (&"".into(), &advice["current"]));
}

#[test]
fn a_model_that_does_not_match_gives_no_advice_and_names_the_cause() {
    let varnish = "--nginx-conf 0.conf --varnish-storage malloc,1m";
    let (never_evicts, plain) = (tagged(plain_reply, |_, _| "HIT"), nginx_conf(ZONE, ""));
    assert_withheld(&advice(&never_evicts, &[&plain], varnish), "ESI");

    let counter = std::cell::Cell::new(0);
    let tracked = |object| (format!("/{object}?from={}", counter.replace(counter.get() + 1)), 900);
    let tracked = tagged(tracked, |_, _| "HIT");
    assert_withheld(&advice(&tracked, &[&plain], varnish), "VCL rewrites URLs");
    let mapped = nginx_conf(ZONE, "map $uri $clean { default $uri; } proxy_cache_key $clean;");
    assert_withheld(&advice(&tracked, &[&mapped], CONF), "0.conf:3: proxy_cache_key");
    let run = sim(tracked.folder(&[&mapped]).path(), "run access.log --nginx-conf 0.conf");
    assert!(run.stderr.contains("the model does not match the log"), "{}", run.stderr);

    let scripted = with_locations(
        &format!("proxy_cache_path /z {ZONE};"),
        "location / { js_content a.b; } location @a { proxy_pass http://a; proxy_cache z; }",
    );
    assert_withheld(&advice(&untagged(900), &[&scripted], CONF), "js_content");
}

#[test]
fn now_is_the_logs_figure_and_no_gain_passes_its_misses() {
    // The model evicts a little, where the cache never did.
    let (log, config) = (
        tagged(plain_reply, |_, _| "HIT"),
        nginx_conf("keys_zone=z:1m max_size=9600k inactive=1d", ""),
    );
    let advice = advice(&log, &[&config], CONF);
    let [logged, modelled] = [&advice["whole_log"], &advice["current"]["whole_log"]]
        .map(|of| of["hit_ratio"].as_f64().unwrap());
    assert!(
        (0.005..0.03).contains(&(logged - modelled)) && advice["withheld"].is_null(),
        "{logged} {modelled}"
    );
    assert_eq!(advice["changes"], serde_json::json!([]));
    let text = sim(log.folder(&[&config]).path(), "advise access.log --nginx-conf 0.conf").stdout;
    assert!(text.contains(&format!("The log shows {:.1}% hits", 100.0 * logged)), "{text}");
}

#[test]
fn what_is_not_modelled_has_an_unknown_gain() {
    let log = tagged(plain_reply, |_, _| "HIT");
    let what_if = |zone: &str, lines: &str| {
        let configs = [nginx_conf(ZONE, "proxy_no_cache $arg_a;"), nginx_conf(zone, lines)];
        advice(&log, &[&configs[0], &configs[1]], "--nginx-conf 0.conf --what-if 1.conf")["what_ifs"][0].take()
    };
    let small = "keys_zone=z:1m max_size=1m";
    for (zone, lines, name) in [
        (ZONE, "proxy_no_cache $arg_b;", "proxy_no_cache"),
        (ZONE, "proxy_no_cache $arg_a; proxy_hide_header Vary;", "proxy_hide_header"),
        (small, "proxy_no_cache $arg_a; proxy_cache_methods POST;", "proxy_cache_methods"),
    ] {
        let other = what_if(zone, lines);
        assert!(
            other["gain"].is_null() && other["unknown"].as_str().unwrap().contains(name),
            "{other}"
        );
    }
    assert_eq!(
        hits_of(
            &what_if("keys_zone=z:2m max_size=1g inactive=1d", "proxy_no_cache $arg_a;")["gain"]
        )[1],
        0.0
    );
    // The server block has no key, so it is no place to judge `slice`.
    for followed in ["sendfile on;", "slice 1m; proxy_cache_key $host$request_uri$slice_range;"] {
        let other = what_if(small, &format!("proxy_no_cache $arg_a; {followed}"));
        assert!(other["unknown"].is_null() && hits_of(&other["gain"])[2] < 0.0, "{other}");
    }

    let folder = folder_with(&[(
        "other",
        format!("{}store_id_program /bin/a\n", std::fs::read_to_string(SQUID_CONF).unwrap())
            .as_bytes(),
    )]);
    let run =
        sim(folder.path(), &format!("run {SQUID_LOG} --squid-conf {SQUID_CONF} --what-if other"));
    assert!(
        run.stderr
            .contains("no real gain or loss: it differs in what is not modelled: store_id_program"),
        "{}",
        run.stderr
    );
    let configs = [&nginx_conf(ZONE, ""), "-s malloc,1g -p default_keep=60"];
    let varnish =
        advice(&log, &configs, "--nginx-conf 0.conf --varnish-storage malloc,1g --what-if 1.conf");
    assert!(varnish["what_ifs"][0]["gain"].is_null() && varnish["withheld"].is_null());
}

#[test]
fn a_key_that_mixes_pages_is_no_gain() {
    let configs =
        ["$request_uri", "$uri"].map(|key| nginx_conf(ZONE, &format!("proxy_cache_key {key};")));
    let what_if = |reply: fn(u32) -> (String, u64)| {
        advice(
            &tagged(reply, |_, _| "HIT"),
            &[&configs[0], &configs[1]],
            "--nginx-conf 0.conf --what-if 1.conf",
        )["what_ifs"][0]
            .take()
    };
    let broken: [fn(u32) -> (String, u64); 3] = [
        |object| (format!("/item?id={object}"), 4000 + 37 * u64::from(object)),
        |object| {
            (format!("/{}?lang={}", object / 2, object % 2), 4000 + 500 * u64::from(object % 2))
        },
        // One broken page among many that only lose a needless parameter.
        |object| {
            if object < 8 {
                (format!("/find?q={object}"), 900 << object)
            } else {
                (format!("/{}?from={object}", object % 9), 900)
            }
        },
    ];
    for reply in broken {
        let other = what_if(reply);
        assert!(
            other["gain"].is_null()
                && other["unknown"].as_str().unwrap().contains("different pages"),
            "{other}"
        );
    }
    let harmless =
        what_if(|object| (format!("/{}?from={object}", object % 9), 4000 << (object % 9)));
    assert!(hits_of(&harmless["gain"])[0] > 0.0, "{harmless}");
}

#[test]
fn stray_times_move_no_prediction() {
    let config = nginx_conf("keys_zone=z:1m max_size=2m inactive=1d", "");
    let log = untagged(20_000);
    let run = |text: &str| {
        let folder = log.folder(&[&config]);
        std::fs::write(folder.path().join("access.log"), text).unwrap();
        sim(folder.path(), "run access.log --nginx-conf 0.conf --json")
    };
    let hits = run(log.text()).rows()[0].hits();
    for (lines, time) in [
        (40..41, "1900000000"),
        (700..720, "1700009000"),
        (0..1, "1900000000"),
        (2999..3000, "1900000000"),
        (900..901, "1000000000"),
    ] {
        let retimed = |(at, line): (usize, &str)| {
            if lines.contains(&at) {
                format!("{time}{}\n", &line[10..])
            } else {
                format!("{line}\n")
            }
        };
        let call = run(&log.text().lines().enumerate().map(retimed).collect::<String>());
        assert!(
            call.stderr.contains("a stray time") && call.rows()[0].hits().abs_diff(hits) <= 10,
            "{lines:?}: {}",
            call.stderr
        );
    }
    // A pause is no stray, and a clock that was wrong for long cannot be mended.
    let from = |start: usize, end: usize| {
        let later = |(at, line): (usize, &str)| {
            format!("{}{}\n", if (start..end).contains(&at) { "18" } else { "17" }, &line[2..])
        };
        run(&log.text().lines().enumerate().map(later).collect::<String>()).stderr
    };
    assert!(!from(1500, 3000).contains("stray") && from(100, 200).contains("clock cannot go back"));
}
