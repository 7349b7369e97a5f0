//! Configurations that are wrong, or have more than the models do.

use cuttle_sim::{nginx, varnish};

use super::common::*;

#[test]
fn what_nginx_refuses_is_refused_with_its_line() {
    for (zone, lines, message) in [
        ("max_size=1g", "", "3: proxy_cache_path: keys_zone=NAME:SIZE is missing"),
        ("keys_zone=z:4k", "", "3: proxy_cache_path: keys_zone is under 8k"),
        ("keys_zone=z:1m max_size=1gb", "", "3: proxy_cache_path: '1gb' is not a size"),
        ("keys_zone=z:1m inactve=1d", "", "3: proxy_cache_path: there is no parameter 'inactve'"),
        ("keys_zone=y:1m", "", "5: proxy_cache: no proxy_cache_path has keys_zone=z"),
        ("keys_zone=z:1m", "\nproxy_cache_path /y keys_zone=z:2m;", "4: there are two zones 'z'"),
        (
            "keys_zone=z:1m",
            "proxy_cache_valid 2xx 1m;",
            "3: proxy_cache_valid: '2xx' is not a status",
        ),
        (
            "keys_zone=z:1m",
            "proxy_cache_lock yes;",
            "3: proxy_cache_lock: 'yes' is neither on nor off",
        ),
        ("keys_zone=z:1m", "slice 1m\nslice 2m;", "3: slice takes one argument; is a ';' missing?"),
    ] {
        let error =
            nginx::Config::parse("n.conf", &nginx_conf(zone, lines)).unwrap_err().to_string();
        assert!(error.starts_with(&format!("n.conf:{message}")), "{error}");
    }
    let error = nginx::Config::parse("n.conf", "events {}").unwrap_err();
    assert!(error.to_string().contains("no server block"));
}

#[test]
fn directives_that_are_left_out_are_named() {
    let lines = "proxy_no_cache $http_pragma; gzip on; proxy_cache_key $uri$cookie_id; slice 1m;
                 proxy_cache_use_stale error; proxy_cache_methods POST; proxy_read_timeout 5;";
    let config = nginx_conf("keys_zone=z:1m min_free=1g", lines);
    let folder = Log::of([(0.0, "/a", 9)]).folder(&[&config]);
    let warnings = sim(folder.path(), "run access.log --nginx-conf 0.conf").stderr;
    let named = |line: &str| Some(line.split_once(" is not modelled")?.0.to_owned());
    let expected = [
        "3: proxy_cache_path",
        "3: proxy_no_cache",
        "3: gzip",
        "3: proxy_cache_key",
        "3: slice",
        "4: proxy_cache_use_stale",
        "4: proxy_cache_methods",
    ];
    let named: Vec<_> = warnings.lines().filter_map(named).collect();
    assert_eq!(named, expected.map(|place| format!("warning: 0.conf:{place}")));
}

#[test]
fn the_name_of_a_result_can_be_passed_back() {
    let config = nginx_conf("keys_zone=z:1m inactive=5s", "proxy_cache_min_uses 2;");
    let log = Log::of([0.0, 20.0, 21.0, 22.0].map(|at| (at, "/a", 9)));
    let folder = log.folder(&[&nginx_conf("keys_zone=z:2m", ""), &config]);
    for server in [
        "--nginx-conf 0.conf --what-if 1.conf",
        "--nginx-conf 0.conf --model varnish --policy lru:default_ttl=1",
    ] {
        let run =
            |more: &str| sim(folder.path(), &format!("run access.log --json {more}")).rows().pop();
        let row = run(server).unwrap();
        let again =
            run(&format!("--nginx-conf 0.conf --policy {}", row.0["policy"].as_str().unwrap()));
        let again = again.unwrap();
        assert_eq!((&again.0["policy"], again.hits()), (&row.0["policy"], row.hits()));
        assert!(row.hits() < 3);
    }
    let refusal = sim(folder.path(), "run access.log --nginx-conf 0.conf --policy gdsf").stderr;
    assert!(refusal.contains("nginx has only the policy lru"), "{refusal}");
}

#[test]
fn varnishd_options_are_read_from_a_unit_or_refused() {
    let unit = "[Service]\n# -s malloc,1m\nExecStart=/usr/sbin/varnishd \\\n -a :80 \\\n -s main=malloc,2G\n";
    let folder = Log::default().folder(&[unit, "\n-s file,/v,1g -s malloc,1g", "http {}"]);
    let read = |name| varnish::Config::read(folder.path().join(name)).map_err(|e| e.to_string());
    assert_eq!(read("0.conf").unwrap().storage_size(), Some(2 << 30));
    assert!(read("1.conf").unwrap_err().contains("1.conf:2: the model has one storage"));
    assert!(read("2.conf").unwrap_err().contains("names no storage"));
    assert_eq!("malloc".parse::<varnish::Config>().unwrap().storage_size(), None);
    for (text, message) in [
        ("file,/v,1g", "only malloc storage is modelled"),
        ("32m", "only malloc storage is modelled"),
        ("malloc,lots", "'lots' is not a size"),
        ("malloc,32", "under 1m"),
        ("-p nuke_limit=many", "nuke_limit takes a number"),
        ("-s", "-s needs a value"),
    ] {
        let error = text.parse::<varnish::Config>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
