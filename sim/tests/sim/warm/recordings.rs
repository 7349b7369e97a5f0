//! The ends of real servers' logs.

use std::path::Path;

use super::common::*;

const SERVERS: [[&str; 3]; 3] = [
    ["squid", "--squid-conf", "squid.conf"],
    ["nginx", "--nginx-conf", "nginx.conf"],
    ["varnish", "--varnish-storage", "storage.txt"],
];

/// The JSON of `command` for `log`, which the first of these configurations wrote.
fn ask(command: &str, log: &str, folder: &Path, configs: &[String], server: &str) -> Value {
    let [_, flag, file] = SERVERS.into_iter().find(|[name, ..]| *name == server).unwrap();
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(scratch.path().join("access.log"), log).unwrap();
    let mut words = format!("{command} access.log --json");
    for (number, config) in configs.iter().enumerate() {
        std::fs::copy(folder.join(config).join(file), scratch.path().join(config)).unwrap();
        words += &format!(" {} {config}", if number == 0 { flag } else { "--what-if" });
    }
    sim(scratch.path(), &words).json()
}

/// The names of the rows that are over 5 points off, and of those outside their ranges.
#[derive(Debug, Default)]
struct Misses {
    far: Vec<String>,
    outside: Vec<String>,
}

impl Misses {
    fn note(&mut self, name: String, gain: Gain) {
        println!("{name}: {gain:.1?}");
        self.far.extend((gain.error() > 5.0).then(|| name.clone()));
        self.outside.extend((!gain.is_in_range()).then_some(name));
    }
}

#[test]
fn the_labs_warm_families() {
    let mut misses = Misses::default();
    for family in ["gazette", "library", "atlas", "bazaar"] {
        for [server, ..] in SERVERS {
            let configs: &[&str] = match server {
                "squid" => &["lru32", "lru8", "lru128", "gdsf32", "lfuda32"],
                _ => &["max32", "max8", "max128"],
            };
            let configs: Vec<_> = configs.iter().map(|name| format!("{family}-{name}")).collect();
            let folder = recording(server);
            let log = unpacked(&folder.join(&configs[0]).join("access.log.xz"));
            let advice = ask("advise", &log, &folder, &configs, server);
            let now = hits_of(&advice);
            assert!(is_warm(&advice) && (hits_of(&advice["current"]) - now).abs() <= 1.5);
            for (at, config) in configs[1..].iter().enumerate() {
                let real = std::fs::read(folder.join(config).join("logged.json")).unwrap();
                let real: Value = serde_json::from_slice(&real).unwrap();
                let [hits, all] = ["hits", "requests"].map(|name| real[name].as_f64().unwrap());
                let gain = Gain::of(&advice["what_ifs"][at], 100.0 * hits / all - now);
                misses.note(format!("{server}/{config}"), gain);
            }
        }
    }
    // The known misses. In each, TTLs are longer than the log.
    let far = ["varnish/gazette-max128", "nginx/library-max128", "varnish/library-max128"];
    assert_eq!(misses.far, far);
    assert_eq!(misses.outside, ["varnish/library-max128"]);
}

/// The truth here is the same model, which has run from the start of the recording.
#[test]
fn the_end_of_a_log_tells_what_all_of_it_does_of_any_store() {
    let mut misses = Misses::default();
    for (server, configs) in [
        (
            "squid",
            "office-lru32 office-gdsf32 office-cuttle32 office-limit64k office-rock32 office-smp",
        ),
        ("nginx", "courses-max32 courses-inactive5s courses-minuses2 courses-smallzone"),
    ] {
        let (folder, configs) = (recording(server), configs.split(' ').map(String::from));
        let configs: Vec<_> = configs.collect();
        let log = unpacked(&folder.join(&configs[0]).join("access.log.xz"));
        let end = ask("run", &last_lines(&log, 6000), &folder, &configs, server);
        let whole = ask("run", &log, &folder, &configs, server);
        let [kept, all] = [&end, &whole].map(|run| run["trace"]["requests"].as_u64().unwrap());
        let whole = ask(&format!("run --warmup {}", all - kept), &log, &folder, &configs, server);
        for (at, config) in configs.into_iter().enumerate() {
            misses.note(config, Gain::of_row(&end["results"][at], hits_of(&whole["results"][at])));
        }
    }
    assert!(misses.far.is_empty(), "{misses:?}");
    // The known misses: these ranges are narrow, and leave out what the shorter log fails to teach.
    let outside = "office-limit64k office-rock32 office-smp courses-inactive5s courses-smallzone";
    assert_eq!(misses.outside.join(" "), outside);
}

#[test]
fn gdsf_rock_and_workers_are_started_warm_from_their_own_logs() {
    let Some(folder) = public_data("squid-messy") else { return };
    // Which worker gets a request, and which objects collide in rock, is drawn.
    for (config, points) in [("web-gdsf32", 1.5), ("web-rock32", 3.0), ("web-smp", 3.0)] {
        let log = last_lines(&unpacked(&folder.join(config).join("access.log.gz")), 6000);
        let run = ask("run", &log, &folder, &[config.into()], "squid");
        let error = hits_of(&run["results"][0]) - hits_of(&run);
        assert!(is_warm(&run) && error.abs() <= points, "{config} is off by {error:.2}");
    }
}

#[test]
fn real_servers_that_were_warm_restarted_or_purged() {
    let Some(runs) = public_data("field-runs") else { return };
    let table = std::fs::read_to_string(runs.join("real.csv")).unwrap();
    let real = |scenario: &str, run: &str, part: &str| {
        let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let row = rows.find(|row| [row[0], row[1], row[7]] == [scenario, run, part]).unwrap();
        let [requests, hits] = [row[2], row[3]].map(|number| number.parse::<usize>().unwrap());
        (requests, 100.0 * hits as f64 / requests as f64)
    };
    let warm = [("nginx", "4x quarter"), ("varnish", "4x"), ("squid", "4x gdsf")];
    let parts = [("last-third", 4.0), ("last-tenth", 7.0)];
    let cases = parts.into_iter().flat_map(|part| warm.map(|server| ("warm", server, part)));
    let others = [("restart", ("nginx", "4x")), ("purge", ("varnish", "4x"))];
    let others = others.map(|(scenario, server)| (scenario, server, ("whole", 2.5)));
    for (scenario, (server, changes), (part, points)) in cases.chain(others) {
        let names = ["base"].into_iter().chain(changes.split(' '));
        let configs: Vec<_> = names.map(|name| format!("{server}-{name}")).collect();
        let (folder, (lines, now)) = (runs.join(scenario), real(scenario, &configs[0], part));
        let log = unpacked(&folder.join(&configs[0]).join("access.log.gz"));
        let log = if scenario == "warm" { last_lines(&log, lines) } else { log };
        let advice = ask("advise", &log, &folder, &configs, server);
        assert!((hits_of(&advice["current"]) - now).abs() <= 1.5, "{server}, {part}");
        assert_eq!(advice.get("emptied").is_some(), scenario == "restart");
        for (at, config) in configs[1..].iter().enumerate() {
            let gain = Gain::of(&advice["what_ifs"][at], real(scenario, config, part).1 - now);
            assert!(gain.error() <= points && gain.is_in_range(), "{config}, {part}: {gain:?}");
        }
    }
}
