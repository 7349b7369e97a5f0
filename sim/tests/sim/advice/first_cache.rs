//! A real nginx gives every client the same reply with a first cache as without.

use std::path::Path;

use rayon::prelude::*;

use super::common::*;
use super::origin::{Origin, ask};
use crate::reverse::servers::{Running, free_port, program, server_folder, standalone_nginx_conf};

/// Each is sent to both ports, in this order and then in reverse.
const PROBES: &[&str] = &[
    "HEAD /o/1",
    "GET /o/1",
    "GET /o/1?a",
    "GET /o/1%3Fa",
    "GET /o/1|Host: b.example",
    "GET /o/1|Host: a.example:81",
    "GET /me|Cookie: id=ann",
    "GET /me|Authorization: Bearer ann",
    "GET /me",
    "GET /role|X-Client: 192.0.2.2|X-Team: admin",
    "GET /role|X-Client: 192.0.2.3",
    "GET /role|X-Who: ann",
    "GET /role|X-Who: bob",
    "GET /page",
    "GET /video|Range: bytes=0-1",
    "GET /video",
    "GET /video|Range: bytes=0-1|Cookie: id=ann",
    "GET /tagged|If-None-Match: \"1\"",
    "GET /padded",
    "GET /missing",
    "GET /private|X-Who: ann",
    "GET /private|X-Who: bob",
    "GET /session|X-Who: ann",
    "GET /session|X-Who: bob",
    "GET /varying|X-Who: ann",
    "GET /varying|X-Who: bob",
    "GET /dynamic|X-Who: ann",
    "GET /dynamic|X-Who: bob",
    "GET /download|X-Who: ann",
    "GET /download|X-Who: bob",
    "GET /admin/role|X-Who: ann",
    "GET /admin/role|X-Who: bob",
    "GET /admin/dynamic|X-Who: ann",
    "GET /admin/dynamic|X-Who: bob",
    "POST /form|X-Who: ann|Content-Length: 0",
    "POST /form|X-Who: bob|Content-Length: 0",
];

/// The inside of an `http` block. `SITE {` stands for a server on both ports, and `PASS` for the
/// usual upstream.
struct Case {
    http: &'static str,
    is_cached: bool,
    /// What the advice has to say.
    says: &'static str,
}

const fn cached(http: &'static str, says: &'static str) -> Case {
    Case { http, is_cached: true, says }
}

const fn left_alone(http: &'static str, says: &'static str) -> Case {
    Case { http, is_cached: false, says }
}

#[rustfmt::skip]
const CASES: &[Case] = &[
    cached("SITE { location / { PASS; } }", "proxy_cache_valid"),
    cached("proxy_cache off; map_hash_bucket_size 128; SITE { location / { PASS; } }", ""),
    cached("proxy_cache_path cache keys_zone=web_cache:1m; SITE { location / { PASS; } }", "is declared, but"),
    cached("SITE { location / { include SCGI_PARAMS; scgi_pass PUBLIC; } }", "puts $remote_addr in the cache key"),
    // What decides what the origin is asked
    cached("server { listen FRONT; location / { PASS; } } server { listen BACK; location / { PASS; proxy_set_header X-Role admin; } }", ""),
    cached("server { listen FRONT; location / { PASS; } } server { listen BACK; location / { proxy_pass http://ADMIN; } }", ""),
    cached("geo $pool { default PUBLIC; 192.0.2.2 ADMIN; } SITE { location / { proxy_pass http://$pool; } }", "puts $pool"),
    cached("geo $role { 192.0.2.2 admin; } proxy_set_header X-Role $role; SITE { location / { PASS; } }", "puts $role"),
    cached("SITE { location / { PASS; proxy_set_header Host $http_host; proxy_set_header X-Role $http_x_team; } }", "puts $http_x_team"),
    cached("SITE { location / { PASS; proxy_set_header X-Role $remote_addr; } }", "--log-only-headers X-Role"),
    cached("upstream pool { hash $http_x_who; server PUBLIC; server ADMIN; } SITE { location / { proxy_pass http://pool; } }", "puts $http_x_who"),
    cached("SITE { location / { if ($http_x_team) { rewrite ^ /staff$uri break; } PASS; } }", ""),
    cached("SITE { location / { set $args who=$http_x_who; proxy_pass http://PUBLIC/; } }", ""),
    cached("SITE { location / { error_page 418 = @staff; if ($http_x_team) { return 418; } PASS; } location @staff { PASS; proxy_set_header X-Role staff; } }", ""),
    left_alone("SITE { location / { if ($http_x_team) { proxy_pass http://ADMIN; } PASS; } }", "chooses another upstream"),
    left_alone("SITE { location / { PASS; proxy_set_header X-Id $request_id; } }", "is new in each request"),
    left_alone("map $http_x_who $w { ~(.) $1; } SITE { location ~ /(.*) { PASS; proxy_set_header X-Role $1; proxy_set_header X-W $w; } }", "numbered capture"),
    // Lists, which do not merge
    cached("SITE { location / { PASS; proxy_cache_bypass $http_upgrade; } }", ""),
    cached("SITE { proxy_no_cache $http_pragma; location / { PASS; } }", ""),
    // Subrequests and redirects
    cached("SITE { location / { ssi on; PASS; } }", ""),
    cached("SITE { location / { add_before_body /top; PASS; } }", ""),
    cached("SITE { location / { proxy_intercept_errors on; error_page 404 /sorry; PASS; } }", ""),
    cached("SITE { location / { PASS; } location /admin/ { auth_request /check; PASS; } location = /check { PASS; } }", "has clients sign in"),
    left_alone("SITE { location / { PASS; } location /admin/ { auth_request /check; PASS; } }", "may send its subrequests there"),
    left_alone("SITE { location / { auth_request /check; try_files $uri @app; } location @app { PASS; } location = /check { PASS; } }", "has clients sign in"),
    // Ranges
    cached("SITE { location / { PASS; proxy_set_header Range $http_range; } }", ""),
    // Directives that wake up
    cached("proxy_cache_valid 200 1h; SITE { location / { PASS; } }", "proxy_cache_valid at"),
    cached("SITE { location / { PASS;\n proxy_cache_valid 200 1h;\n proxy_cache_valid any 1m; # errors\n proxy_cache_key $uri; } }", "overrides it"),
    cached("SITE { proxy_cache_methods POST; proxy_cache_convert_head off; proxy_cache_key $host; location / { PASS; } }", "proxy_cache_methods at"),
    cached("SITE { location / { PASS; location /admin/ { PASS; proxy_ignore_headers Cache-Control; proxy_cache_valid 1h; } } }", "marks as private"),
    left_alone("proxy_ignore_headers Set-Cookie Vary; SITE { location / { PASS; } }", "marks as private or varying"),
    // What is not known, or stores nothing
    left_alone("SITE { location / { PASS; proxy_method GET; } }", "proxy_method at nginx.conf:"),
    left_alone("SITE { userid on; location / { PASS; } }", "is not known to be safe"),
    left_alone("SITE { proxy_buffering off; location / { PASS; } }", "proxy_buffering at"),
];

struct Bench<'a> {
    nginx: &'a Path,
    folder: &'a Path,
    ports: [u16; 2],
    origins: [Origin; 2],
}

impl Bench<'_> {
    fn config(&self, http: &str) -> String {
        let params = self.folder.join("params");
        let names = ["REQUEST_METHOD", "REQUEST_URI", "REMOTE_ADDR", "REMOTE_PORT"];
        std::fs::write(
            &params,
            names.map(|name| format!("scgi_param {name} ${};\n", name.to_lowercase())).concat(),
        )
        .unwrap();
        let mut http = (http.replace("SITE {", "server { listen FRONT; listen BACK;"))
            .replace("PASS", "proxy_pass http://PUBLIC")
            .replace("SCGI_PARAMS", "params");
        let ports = self.ports.into_iter().chain(self.origins.iter().map(|origin| origin.port));
        for (name, port) in ["FRONT", "BACK", "PUBLIC", "ADMIN"].into_iter().zip(ports) {
            http = http.replace(name, &format!("127.0.0.1:{port}"));
        }
        let client = "set_real_ip_from 127.0.0.1; real_ip_header X-Client;";
        standalone_nginx_conf(
            self.folder,
            &format!("{LOG_FORMAT} access_log served.log test; {client}\n{http}"),
        )
    }

    /// What each probe gets, and how many requests reach an origin.
    fn serve(&self, config: &str, name: &str) -> (Vec<String>, usize) {
        let (root, file) = (self.folder.to_str().unwrap(), self.folder.join(name));
        std::fs::write(&file, config.replace("/var/cache/", &format!("{root}/{name}-"))).unwrap();
        let flags = ["-e", "stderr", "-p", root, "-c", name, "-g", "master_process off;"];
        let _server = Running::start(self.nginx, &flags, self.ports[1]);
        let probes = PROBES.iter().chain(PROBES.iter().rev());
        let replies = probes
            .flat_map(|probe| self.ports.map(|port| format!("{probe}: {}", ask(port, probe))));
        (replies.collect(), self.origins.iter().map(Origin::take_requests).sum())
    }
}

fn check(case: &Case, nginx: &Path) {
    let folder = server_folder();
    let bench = Bench {
        nginx,
        folder: folder.path(),
        ports: [free_port(), free_port()],
        origins: [Origin::start(), Origin::start()],
    };
    let (file, before) = (folder.path().join("nginx.conf"), bench.config(case.http));
    std::fs::write(&file, &before).unwrap();
    std::fs::write(folder.path().join("access.log"), untagged(20_000).text()).unwrap();
    let lines = texts(
        &sim(folder.path(), "advise access.log --nginx-conf nginx.conf --json").json(),
        "lines",
    );
    let said = apply(folder.path(), "access.log --nginx-conf nginx.conf");
    assert!(said.contains(case.says), "{}\n{said}", case.http);

    let (replies, requests) = bench.serve(&before, "before");
    assert!(replies.iter().filter(|reply| reply.contains(": 200 ")).count() > 8, "{replies:#?}");
    let pasted = before.replacen("http {\n", &format!("http {{\n{}\n", lines.join("\n")), 1);
    let names_places = lines.iter().any(|line| line.starts_with('#'));
    let patched = std::fs::read_to_string(&file).unwrap();
    for (name, config, is_cached) in
        [("patched", patched, case.is_cached), ("pasted", pasted, case.is_cached && !names_places)]
    {
        let (new_replies, new_requests) = bench.serve(&config, name);
        new_replies.iter().zip(&replies).for_each(|(new, old)| assert_eq!(new, old, "{config}"));
        assert_eq!(new_requests < requests, is_cached, "{config}\n{said}");
    }
}

#[test]
fn no_reply_changes() {
    let Some(nginx) = program("nginx").filter(|_| program("patch").is_some()) else { return };
    CASES.par_iter().for_each(|case| check(case, &nginx));
}

fn advised(http: &str, flags: &str) -> (String, String) {
    let config = format!("http {{\n{LOG_FORMAT} access_log access.log test;\n{http}\n}}");
    let advice =
        advice(&untagged(20_000), &[&config], format!("--nginx-conf 0.conf {flags}").trim());
    (texts(&advice, "lines").join("\n"), advice.to_string())
}

#[test]
fn a_header_that_is_only_logged_stays_out_of_the_key() {
    let http = "server { location / { proxy_pass http://a; proxy_set_header X-Real-IP $remote_addr;
                proxy_set_header X-Request-Id $request_id; } }";
    assert_eq!(advised(http, "").0, "");
    assert!(advised(http, "--log-only-headers X-Request-Id").0.contains(" $remote_addr "));
    let (lines, _) = advised(http, "--log-only-headers x-request-id,X-Real-IP");
    assert!(lines.contains("proxy_cache_key") && !lines.contains("$remote_addr"), "{lines}");
}

#[test]
fn servers_on_one_port_at_two_addresses_get_the_address_in_the_key() {
    let server =
        |listen| format!("server {{ listen {listen}; location / {{ proxy_pass http://a; }} }}");
    for (other, is_keyed) in
        [("192.0.2.1:80", true), ("192.0.2.1", true), ("*:80", false), ("192.0.2.1:81", false)]
    {
        assert_eq!(
            advised(&(server("80") + &server(other)), "").0.contains("$server_addr"),
            is_keyed,
            "{other}"
        );
    }
}

#[test]
fn each_module_is_spoken_to_in_its_own_words() {
    for module in ["fastcgi", "uwsgi", "scgi"] {
        let (lines, all) = advised(&format!("server {{ location / {{ {module}_pass a; }} }}"), "");
        assert!(
            lines.contains(&format!("{module}_no_cache ")) && lines.contains("$request_method"),
            "{lines}"
        );
        assert!(all.contains(&format!("{module}_cache_valid")) && !all.contains("proxy_"), "{all}");
    }
}

#[test]
fn a_server_without_an_upstream_gets_no_cache() {
    let (lines, all) = advised("server { location / { root /srv; } }", "");
    assert!(
        lines.is_empty() && all.contains("nothing to cache") && !all.contains("proxy_cache"),
        "{all}"
    );
}

#[test]
fn a_zone_from_a_variable_is_a_cache_already() {
    let http = |values: &str| {
        format!(
            "proxy_cache_path /a keys_zone=a:1m max_size=1m; proxy_cache_path /b keys_zone=b:1m max_size=1m;
             map $host $zone {{ {values} }} server {{ location / {{ proxy_pass http://a; proxy_cache $zone; }} }}"
        )
    };
    let (lines, _) = advised(&http("default b; x off;"), "");
    assert!(
        lines.starts_with("proxy_cache_path /b keys_zone=b:1m max_size=8m")
            && lines.lines().count() == 1,
        "{lines}"
    );
    let (lines, all) = advised(&http("default b; x a;"), "");
    assert!(lines.is_empty() && all.contains("can name several zones"), "{all}");
}
