//! A real server gets requests, the diff and the printed steps, and then the same requests again.
//! Every reply is as before, and the gain is within its range.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::common::*;
use crate::reverse::servers::*;

/// `serve` runs the server as its files have it, writes access.log, and gives the replies.
/// `step` runs a command of the advice.
fn assert_keeps_its_promise(
    folder: &Path,
    flags: &str,
    serve: impl Fn() -> Vec<usize>,
    step: impl Fn(&str),
) -> String {
    let (before, flags) = (serve(), format!("access.log {flags}"));
    let advice = sim(folder, &format!("advise {flags} --json")).json();
    apply(folder, &flags);
    let steps = advice["next_steps"].as_str().unwrap_or_else(|| panic!("{advice:#}"));
    quoted(steps).into_iter().for_each(step);
    std::fs::remove_file(folder.join("access.log")).unwrap();
    assert!(serve() == before, "a reply has changed");

    let after = sim(folder, &format!("advise {flags} --json")).json();
    let [old, new] =
        [&advice, &after].map(|of| of["whole_log"]["hit_ratio"].as_f64().unwrap_or(0.0));
    let [low, _, high] = hits_of(&advice["gain"]);
    assert!((low.max(0.1)..=high).contains(&(new - old)), "{old} to {new}, for {low} to {high}");
    steps.into()
}

fn run(program: &Path, words: &[&str]) {
    let output = Command::new(program).args(words).output().unwrap();
    assert!(output.status.success(), "{words:?}: {}", String::from_utf8_lossy(&output.stderr));
}

/// The advised folder is the machine's own, so the test's takes its place.
fn keep_inside(file: &Path, folder: &str) {
    let (text, root) = (std::fs::read_to_string(file).unwrap(), file.parent().unwrap().display());
    std::fs::write(file, text.replace(&format!(" {folder}"), &format!(" {root}/store"))).unwrap();
}

#[test]
fn nginx_keeps_the_promise() {
    let Some(nginx) = program("nginx").filter(|_| program("patch").is_some()) else { return };
    let origin = start_origin();
    for (zone, location) in [
        (
            "proxy_cache_path store keys_zone=z:20k max_size=64m;",
            "proxy_cache z; proxy_cache_min_uses 2;",
        ),
        ("", ""),
    ] {
        let (folder, port) = (server_folder(), free_port());
        let (root, file) = (folder.path().to_str().unwrap(), folder.path().join("nginx.conf"));
        let http = format!("{LOG_FORMAT}\naccess_log access.log test;\n{zone}\ninclude site.conf;");
        let site = format!(
            "server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass http://127.0.0.1:{origin}; {location} }} }}"
        );
        std::fs::write(&file, standalone_nginx_conf(folder.path(), &http)).unwrap();
        std::fs::write(folder.path().join("site.conf"), site).unwrap();
        let own = ["-e", "stderr", "-p", root, "-c", "nginx.conf"];
        let serve = || {
            // The gain is that of a cache that starts empty.
            let _ = std::fs::remove_dir_all(folder.path().join("store"));
            let _server = Running::start(&nginx, &own, port);
            send_requests(port)
        };
        let step = |command: &str| {
            keep_inside(&file, "/var/cache/nginx-cache");
            run(&nginx, &[&command.split(' ').skip(1).collect::<Vec<_>>()[..], &own].concat());
        };
        assert!(
            assert_keeps_its_promise(folder.path(), "--nginx-conf nginx.conf", serve, step)
                .contains("`nginx -t`")
        );
    }
}

#[test]
fn squid_keeps_the_promise() {
    let Some(squid) = program("squid").filter(|_| program("patch").is_some()) else { return };
    let origin = start_origin();
    for (stores, steps) in [
        ("", "`squid --foreground -z`"),
        ("maximum_object_size 8 KB\ncache_dir ufs STORE 64 1 4", "restart Squid"),
    ] {
        let (folder, port) = (server_folder(), free_port());
        // Squid writes as its own user.
        run(Path::new("chmod"), &["777", folder.path().to_str().unwrap()]);
        let (root, file) = (folder.path().display(), folder.path().join("squid.conf"));
        let config = format!(
            "visible_hostname test.invalid\nhttp_port 127.0.0.1:{port} accel\n\
             cache_peer 127.0.0.1 parent {origin} 0 no-query no-digest no-netdb-exchange originserver\n\
             http_access allow localhost\nnever_direct allow all\npinger_enable off\nnetdb_filename none\n\
             dns_nameservers 127.0.0.1\nudp_incoming_address 127.0.0.1\nhosts_file none\nmax_filedescriptors 256\n\
             url_rewrite_extras \"%>a\"\nstore_id_extras \"%>a\"\nshutdown_lifetime 0 seconds\n\
             pid_filename {root}/pid\ncache_log {root}/cache.log\nacl get method GET\n\
             access_log stdio:{root}/access.log get\ncache_mem 0 MB\n{}\n",
            stores.replace("STORE", &format!("{root}/store"))
        );
        std::fs::write(&file, config).unwrap();
        let name = format!("cuttle{port}");
        let own = ["-n", &name, "-f", file.to_str().unwrap()];
        let serve = || {
            if !stores.is_empty() {
                // The gain is that of a cache that starts empty.
                let _ = std::fs::remove_dir_all(folder.path().join("store"));
                run(&squid, &[&["-N", "-z"][..], &own].concat());
            }
            let _server = Running::start(&squid, &[&["-N"][..], &own].concat(), port);
            // It stores nothing until it has read its index.
            std::thread::sleep(Duration::from_secs(2));
            send_requests(port)
        };
        let step = |command: &str| {
            keep_inside(&file, "/var/spool/squid");
            run(&squid, &[&command.split(' ').skip(1).collect::<Vec<_>>()[..], &own].concat());
        };
        assert!(
            assert_keeps_its_promise(folder.path(), "--squid-conf squid.conf", serve, step)
                .contains(steps)
        );
    }
}

#[test]
fn varnish_keeps_the_promise() {
    let programs = ["varnishd", "varnishncsa", "patch"].map(program);
    let [Some(varnishd), Some(varnishncsa), Some(_)] = &programs else { return };
    let (origin, folder, port) = (start_origin(), server_folder(), free_port());
    let (instance, file) =
        (format!("{}/instance", folder.path().display()), folder.path().join("varnish.service"));
    // The requests come too fast for a log in whole seconds to time lru_interval.
    let unit = format!(
        "[Service]\nExecStart=varnishd -j none -F -T none -n {instance} \\\n  -a 127.0.0.1:{port} -b 127.0.0.1:{origin} \\\n  -s malloc,1m -p lru_interval=600\n"
    );
    std::fs::write(&file, unit).unwrap();
    let serve = || {
        let unit = std::fs::read_to_string(&file).unwrap().replace('\\', "");
        let _server =
            Running::start(varnishd, &unit.split_whitespace().skip(2).collect::<Vec<_>>(), port);
        let replies = send_requests(port);
        // A request's record reaches the log after its reply.
        std::thread::sleep(Duration::from_millis(500));
        let layout = r#"%h %l %u %t "%r" %s %b "-" "-" %{Varnish:handling}x"#;
        let log = Command::new(varnishncsa).args(["-d", "-n", &instance, "-F", layout]).output();
        std::fs::write(folder.path().join("access.log"), log.unwrap().stdout).unwrap();
        replies
    };
    // `serve` reads the unit anew, as systemd does after this.
    let step = |command: &str| assert_eq!(command, "systemctl daemon-reload");
    let steps =
        assert_keeps_its_promise(folder.path(), "--varnish-storage varnish.service", serve, step);
    assert!(steps.contains("restart Varnish"));
}
