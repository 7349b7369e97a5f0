//! A real server runs with one setting, and then with another that its log was to predict.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

use super::common::*;
use super::servers::*;

/// The line that `sim` prints for a log that has no cache status.
fn suggested_line(server: &str, start: &str) -> String {
    let folder = Log::of([(0.0, "/a", 9)]).folder(&[&with_locations("", "")]);
    let call = sim(folder.path(), &format!("run access.log --nginx-conf 0.conf --model {server}"));
    assert!(call.stderr.contains("the prediction is a ceiling"), "{}", call.stderr);
    call.stderr[call.stderr.rfind(start).unwrap()..].lines().next().unwrap().into()
}

/// `config` is the file in each folder that `--what-if` takes.
fn assert_predicts(first: &Path, second: &Path, server: &str, config: &str) {
    let what_if = second.join(config);
    let call =
        sim(first, &format!("run access.log {server} --what-if {} --json", what_if.display()));
    let real = sim(second, &format!("run access.log {server} --json")).json();
    let (rows, logged) = (call.rows(), &call.json()["whole_log"]);
    assert_eq!([&logged["requests"], &real["whole_log"]["requests"]], [4500; 2]);
    assert!(rows[0].hits().abs_diff(rows[1].hits()) > 225, "the settings hardly differ");
    rows[0].assert_near(logged, [1.0, 1.5], "the first setting");
    rows[1].assert_near(&real["whole_log"], [1.0, 1.5], "the second setting");
}

#[test]
fn a_live_nginx_is_predicted() {
    let Some(nginx) = program("nginx") else { return };
    let (origin, log_format) = (start_origin(), suggested_line("nginx", "log_format cache"));
    let record = |keys_zone: &str, min_uses: u8| -> TempDir {
        let (folder, port) = (server_folder(), free_port());
        let root = folder.path().display();
        let http = format!(
            "{log_format} access_log {root}/access.log cache;
             proxy_cache_path {root}/cache keys_zone=z:{keys_zone}; proxy_cache_min_uses {min_uses};
             server {{ listen 127.0.0.1:{port};
                 location / {{ proxy_pass http://127.0.0.1:{origin}; proxy_cache z; }} }}"
        );
        let config = format!("{root}/nginx.conf");
        std::fs::write(&config, standalone_nginx_conf(folder.path(), &http)).unwrap();
        let server = Running::start(&nginx, &["-e", "stderr", "-c", &config], port);
        send_requests(port);
        drop(server);
        folder
    };
    let (first, second) = (record("20k", 2), record("1m", 1));
    assert_predicts(first.path(), second.path(), "--nginx-conf nginx.conf", "nginx.conf");
}

#[test]
fn a_live_varnish_is_predicted() {
    let Some((varnishd, varnishncsa)) = program("varnishd").zip(program("varnishncsa")) else {
        return;
    };
    let (origin, line) = (start_origin(), suggested_line("varnish", "varnishncsa -F"));
    let record = |storage: &str| -> TempDir {
        let (folder, port) = (server_folder(), free_port());
        let instance = format!("{}/instance", folder.path().display());
        // The requests come too fast for a log in whole seconds to time lru_interval.
        let options = format!("-s {storage} -p lru_interval=600");
        let words = format!(
            "-j none -F -T none -n {instance} -a 127.0.0.1:{port} -b 127.0.0.1:{origin} {options}"
        );
        let server = Running::start(&varnishd, &words.split(' ').collect::<Vec<_>>(), port);
        send_requests(port);
        // A request's record reaches the log after its reply.
        std::thread::sleep(Duration::from_millis(500));
        let layout = line.split('\'').nth(1).unwrap();
        let log = Command::new(&varnishncsa).args(["-d", "-n", &instance, "-F", layout]).output();
        std::fs::write(folder.path().join("access.log"), log.unwrap().stdout).unwrap();
        std::fs::write(folder.path().join("options"), options).unwrap();
        drop(server);
        folder
    };
    let (first, second) = (record("malloc,1m"), record("malloc,3m"));
    let server = "--varnish-storage=-smalloc,1m\t-plru_interval=600";
    assert_predicts(first.path(), second.path(), server, "options");
}
