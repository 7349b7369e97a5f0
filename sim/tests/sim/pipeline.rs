//! What holds for every server: keys are carried over, inputs are read once, and errors have kinds.

use std::collections::HashSet;
use std::io::Write;
use std::process::{Command, Stdio};

use cuttle_sim::{Error, ErrorKind, ModelKind, Run};
use cuttle_tracetool::convert::InputArgs;

use crate::advice::common::*;
use crate::support::{SQUID_CONF, SQUID_LOG};

fn keyed_by(key: &str) -> String {
    nginx_conf("keys_zone=z:1m inactive=1d", &format!("proxy_cache_key {key};"))
}

/// The log of a cache that never evicts, and its hits. Each of 40 paths comes with 5 queries, and
/// every second path in two encodings.
fn served(keeps_query: bool) -> (Log, u64) {
    let (mut log, mut held, mut hits) = (Log::default(), HashSet::new(), 0);
    for (at, draw) in (0_u32..8000).zip(draws(8000, 1 << 20)) {
        let (path, query) = (draw % 40, draw / 40 % 5);
        let is_plain = path % 2 == 0 && draw / 200 % 3 == 0;
        let is_hit = !held.insert((path, keeps_query.then_some(query), is_plain));
        let size = u64::from(path) + if is_plain { 12_000 } else { 3000 };
        let url = format!("/{}/{path}?from={query}", path % 2);
        log.tagged(at.into(), &url, size, if is_hit { "HIT" } else { "MISS" });
        hits += u64::from(is_hit);
    }
    (log, hits)
}

#[test]
fn variants_are_carried_over_to_a_wider_and_to_a_narrower_key() {
    let [narrow, wide] = ["$host$request_uri", "$host$uri"].map(keyed_by);
    for (keeps_query, configs) in [(true, [&*narrow, &wide]), (false, [&wide, &narrow])] {
        let ((log, hits), (_, other_hits)) = (served(keeps_query), served(!keeps_query));
        let rows = log.under_nginx(&configs);
        let [own, other] = [0, 1].map(|row| rows[row].hits() as f64);
        let (change, truth) = (other - own, other_hits as f64 - hits as f64);
        // The model allows for a rare third encoding, which costs each path that varies a miss.
        assert!((own - hits as f64).abs() <= 20.0, "{own} for {hits}");
        assert!(truth.abs() > 200.0 && (change / truth - 1.0).abs() < 0.1, "{change} for {truth}");
    }
}

#[test]
fn a_configuration_from_a_pipe_gives_what_its_file_does() {
    for (name, flag, file) in [
        ("squid/web-lru32", "--squid-conf", "squid.conf"),
        ("nginx/site-max32", "--nginx-conf", "nginx.conf"),
        ("varnish/site-max32", "--varnish-storage", "storage.txt"),
    ] {
        let (folder, server) = (recording(name), name.split('/').next().unwrap());
        let from_file = sim(&folder, &format!("run access.log.xz --json {flag} {file}")).json();
        for flags in [flag, &format!("--model {server} --server-conf")] {
            let words = format!("run access.log.xz --json {flags} /dev/stdin --what-if /dev/stdin");
            let mut command = Command::new(SIM);
            command.current_dir(&folder).args(words.split(' ')).stderr(Stdio::null());
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            child
                .stdin
                .take()
                .unwrap()
                .write_all(&std::fs::read(folder.join(file)).unwrap())
                .unwrap();
            let piped: serde_json::Value =
                serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
            assert_eq!(piped["results"][0], from_file["results"][0], "{words}");
            assert_eq!(piped["results"][1]["whole_log"], from_file["results"][0]["whole_log"]);
        }
    }
}

#[test]
fn errors_have_kinds_and_keep_their_released_variants() {
    let fails = |log: &str, change: fn(&mut Run)| {
        let mut run = Run::of_files(vec![log.into()], InputArgs::default());
        run.server.model = Some(ModelKind::Squid);
        change(&mut run);
        run.sweep(&()).unwrap_err()
    };
    let policy = fails(SQUID_LOG, |run| run.policies = vec!["lur".into()]);
    assert!(matches!((&policy, policy.kind()), (Error::Invalid(_), ErrorKind::Usage)));
    let version = fails(SQUID_LOG, |run| run.server.squid_version = Some("new".into()));
    assert!(matches!(version, Error::Setting { flag: "--squid-version", .. }));
    assert_eq!(version.kind(), ErrorKind::Usage);
    assert_eq!(fails(SQUID_CONF, |_| {}).kind(), ErrorKind::Input);
    assert_eq!(fails(SQUID_LOG, |run| run.memory_budget = Some(1)).kind(), ErrorKind::TooLarge);
}
