//! Logs that real servers wrote on loopback: nginx 1.22, Varnish 7.1, HAProxy 2.6, Apache 2.4,
//! Caddy 2.6 and apt-cacher-ng 3.7.
//!
//! Each got these requests, for the sites a.example and b.example: a/a.bin, a/b.bin, a/a.bin,
//! b/a.bin, a/a.bin?v=2, a missing file, HEAD a/b.bin, a/b.bin, b/a.bin, and a large file of which
//! the client read only the start. apt-cacher-ng got those for the first site without a query.

use cuttle_tracetool::trace::Verdict;

use crate::support::{Converted, Scratch, fixture};

/// 2026-12-21T10:12:21Z.
const START_MS: i64 = 1_797_847_941_000;

fn read(log: &str, flag: Option<(&str, &str)>) -> Converted {
    let mut args = vec![fixture(&format!("servers/{log}")), "--strict".into()];
    args.extend(flag.map(|(flag, file)| format!("{flag}={}", fixture(&format!("servers/{file}")))));
    Scratch::new().convert(&args.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn each_server_s_log_gives_the_requests_that_were_made() {
    let nginx = Some(("--nginx-conf", "nginx.conf"));
    let apache = Some(("--apache-conf", "apache.conf"));
    let varnishncsa = Some(("--varnishncsa-conf", "varnishncsa.service"));
    // Each log, its flag, its format, whether it has verdicts, and whether it shows the cut.
    for (name, flag, format, has_verdicts, shows_cut) in [
        ("nginx-own.log", nginx, "logformat", true, true),
        ("nginx-added.log", nginx, "logformat", true, false),
        ("nginx-added.log", None, "clf", true, false),
        ("nginx-json.log", nginx, "logformat", true, false),
        ("nginx-json.log", None, "json", true, false),
        ("apache-own.log", apache, "logformat", true, true),
        ("apache-added.log", apache, "logformat", true, false),
        ("apache-added.log", None, "clf", true, false),
        ("varnishncsa-own.log", varnishncsa, "logformat", true, false),
        ("varnishncsa.log", None, "clf", false, false),
        ("haproxy.log", None, "haproxy-cache", true, true),
        ("caddy.log", None, "caddy", false, true),
    ] {
        let log = read(name, flag);
        assert_eq!(log.summary["format"], format, "{name}");
        assert_eq!(log.warnings, "", "{name}");
        let skipped = ["status", "method", "aborted"].map(|reason| log.skipped(reason));
        assert_eq!(skipped, [1, 1, u64::from(shows_cut)], "{name}");
        assert_eq!(log.column(|r| r.id)[..7], [0, 1, 0, 2, 3, 1, 2], "{name}");
        assert!(log.urls[0].ends_with("//a.example/a.bin"), "{name}: {}", log.urls[0]);
        assert!(log.urls[4].ends_with("//a.example/a.bin?v=2"), "{name}: {}", log.urls[4]);
        let bodies = [5000, 70_000, 5000, 5000, 6000, 70_000, 5000];
        for (at, (request, body)) in log.requests.iter().zip(bodies).enumerate() {
            let verdict = if [2, 5, 6].contains(&at) { Verdict::Hit } else { Verdict::Miss };
            assert_eq!(
                request.verdict,
                if has_verdicts { verdict } else { Verdict::Unknown },
                "{name}"
            );
            assert!((body..body + 300).contains(&request.size), "{name}: {request:?}");
            assert!((START_MS..START_MS + 3000).contains(&request.time_ms), "{name}: {request:?}");
        }
    }
}

#[test]
fn apt_cacher_ng_s_fetches_errors_and_bare_headers_are_no_requests() {
    let log = read("apt-cacher.log", None);
    assert_eq!(log.ids_and_sizes(), [(0, 5255), (1, 70_256), (0, 5255), (1, 70_256), (2, 313_797)]);
    assert_eq!(["no-client", "aborted", "status"].map(|reason| log.skipped(reason)), [4, 1, 1]);
}

#[test]
fn a_directive_or_command_can_be_pasted_whole() {
    let line = "a.example [14/Nov/2023:22:13:20 +0000] \"GET /x HTTP/1.1\" 200 900 hit";
    for pasted in [
        r#"log_format own '$host [$time_local] "$request" ' '$status $bytes_sent $upstream_cache_status';"#,
        r#"LogFormat "%v %t \"%r\" %>s %b %{X-Cache}o" own"#,
        r#"/usr/bin/varnishncsa -a -F '%{Host}i %t "%r" %s %b %{Varnish:hitmiss}x'"#,
        r#"%V %t "%r" %s %O %{Varnish:handling}x"#,
    ] {
        let log = crate::support::convert(line, &["--logformat", pasted]);
        assert_eq!(log.urls, ["//a.example/x"], "{pasted}");
        let read = log.column(|r| (r.time_ms, r.size, r.verdict));
        assert_eq!(read, [(1_700_000_000_000, 900, Verdict::Hit)], "{pasted}");
    }
    let scratch = Scratch::with_log(line);
    scratch.fails(
        "convert log -o out --logformat $request|$request_length",
        2,
        "no size ($body_bytes_sent)",
    );
    scratch.fails("convert log -o out --logformat %r|%b|%Z", 2, "%Z is not a code of Apache's");
}
