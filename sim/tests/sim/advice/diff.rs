//! The diff changes what is advised, where it takes effect, and nothing else.

use std::path::Path;

use super::common::*;
use crate::reverse::servers::program;

/// Half an hour without tags, so that any server may have served it.
fn squid_log() -> String {
    let line = |(at, object): (u32, u32)| {
        let size = if object % 50 == 1 { 5_000_000 } else { 3000 + 400 * object };
        format!(
            "192.0.2.7 - - [14/Nov/2023:22:{:02}:{:02} +0000] \"GET http://a.example/{object} HTTP/1.1\" 200 {size}\n",
            at / 100,
            at % 100 * 6 / 10
        )
    };
    (0..).zip(draws(3000, 300)).map(line).collect()
}

fn read(folder: &Path, name: &str) -> String {
    String::from_utf8_lossy(&std::fs::read(folder.join(name)).unwrap()).into()
}

#[test]
fn squids_lines_change_in_their_own_files() {
    let Some(_) = program("patch") else { return };
    let main = b"# caf\xe9\r\ncache_mem 0 MB\r\ninclude conf.d/*.conf\r\nmaximum_object_size 64 KB # small\r\n";
    let stores = "  cache_dir ufs \\\n# why\n    /a 1 16 256  # the disk";
    let folder = folder_with(&[
        ("access.log", squid_log().as_bytes()),
        ("squid.conf", main),
        ("conf.d/my stores.conf", stores.as_bytes()),
    ]);
    let flags = "access.log --squid-conf squid.conf --max-disk 32MB";
    let advice = sim(folder.path(), &format!("advise {flags} --json")).json();
    apply(folder.path(), flags);
    let expected = b"# caf\xe9\r\ncache_mem 0 MB\r\ninclude conf.d/*.conf\r\nmaximum_object_size 256 KB # small\r\n";
    assert_eq!(
        std::fs::read(folder.path().join("squid.conf")).unwrap(),
        expected,
        "{}",
        advice["diff"]
    );
    assert_eq!(read(folder.path(), "conf.d/my stores.conf"), stores.replace("/a 1 ", "/a 32 "));
    let again = sim(folder.path(), &format!("advise {flags} --json")).json();
    assert_eq!((&again["current"], &again["diff"]), (&advice["advised"], &"".into()));
}

#[test]
fn every_shape_of_squid_conf_gets_what_was_advised() {
    let Some(_) = program("patch") else { return };
    for config in [
        "",
        "cache_mem 1 MB",
        "workers 2\ncache_mem 1 MB\n",
        "cache_mem 0\ncache_replacement_policy heap LFUDA\ncache_dir rock /a 2 slot-size=32768 max-size=90000\n",
        "cache_mem 0\ncache_dir aufs /a 1 16 256 max-size=9000\ncache_replacement_policy lru\ncache_dir diskd /b 0x1 16 256 Q1=64\n",
        "workers 3\ncache_mem 0\nif ${process_number} = 1\ncache_dir aufs /a 1 1 1\nelse\ncache_dir ufs /b${process_number} 1 1 1\nendif\n",
        "workers 2\ncache_mem 0\ncache_dir ufs /spool/ 1 4 16\n",
    ] {
        let folder = folder_with(&[
            ("access.log", squid_log().as_bytes()),
            ("squid.conf", config.as_bytes()),
        ]);
        let advise =
            || sim(folder.path(), "advise access.log --squid-conf squid.conf --json").json();
        let advice = advise();
        assert_ne!(advice["diff"], "", "{config}\n{}", advice["warnings"]);
        apply(folder.path(), "access.log --squid-conf squid.conf");
        assert_eq!(advise()["current"], advice["advised"], "{}", advice["diff"]);
    }
}

const SITE: &str = "server {\n\tlocation / {\n\t\tproxy_pass http://a;\n\t\tproxy_cache z;\n\t\tproxy_cache_min_uses   9; # rare\n\t}\n}\n";
const ZONE: &str = "\tproxy_cache_path /z   keys_zone=z:1m\n\t\tmax_size=1m; # small";

/// Debian's layout, whose sites are links.
fn nginx_folder() -> tempfile::TempDir {
    let main = format!("http {{\n{LOG_FORMAT}\n{ZONE}\n\tinclude enabled/*;\n}}");
    let folder = folder_with(&[
        ("access.log", untagged(20_000).text().as_bytes()),
        ("etc/nginx.conf", main.as_bytes()),
        ("etc/available/a", SITE.as_bytes()),
        ("etc/enabled/.keep", b""),
    ]);
    std::os::unix::fs::symlink(
        folder.path().join("etc/available/a"),
        folder.path().join("etc/enabled/a"),
    )
    .unwrap();
    folder
}

#[test]
fn nginxs_files_are_found_however_they_are_named() {
    let Some(_) = program("patch") else { return };
    for (from, name) in [
        ("", "etc/nginx.conf"),
        ("", "ROOT/etc/nginx.conf"),
        ("etc/enabled", "../nginx.conf"),
        ("", "dump"),
    ] {
        let folder = nginx_folder();
        let root = folder.path().to_str().unwrap();
        let dump = ["etc/nginx.conf", "etc/enabled/a"].map(|name| {
            format!("# configuration file {root}/{name}:\n{}\n", read(folder.path(), name))
        });
        std::fs::write(folder.path().join("dump"), dump.concat()).unwrap();
        apply(
            &folder.path().join(from),
            &format!("{root}/access.log --nginx-conf {}", name.replace("ROOT", root)),
        );
        assert!(
            read(folder.path(), "etc/nginx.conf")
                .contains(&ZONE.replace("max_size=1m", "max_size=8m inactive=1h")),
            "{name}"
        );
        assert_eq!(read(folder.path(), "etc/enabled/a"), SITE.replace("9;", "1;"));
        assert!(folder.path().join("etc/enabled/a").is_symlink());
    }
}

#[test]
fn a_first_cache_keeps_the_layout_and_gives_what_was_predicted() {
    let Some(_) = program("patch") else { return };
    let config = format!(
        "http {{\n  {LOG_FORMAT}\n  server {{\n    location / {{\n      proxy_pass http://a; # app\n    }}\n  }}\n}}\n"
    );
    let folder = untagged(20_000).folder(&[&config]);
    let advise = || sim(folder.path(), "advise access.log --nginx-conf 0.conf --json").json();
    let advice = advise();
    apply(folder.path(), "access.log --nginx-conf 0.conf");
    let patched = read(folder.path(), "0.conf");
    assert!(
        patched.starts_with("http {\n  proxy_cache_path ")
            && patched.contains("# app\n      proxy_cache $web_cache_zone;\n"),
        "{patched}"
    );
    assert_eq!(advise()["current"]["whole_log"], advice["advised"]["whole_log"]);
}

#[test]
fn a_location_in_a_shared_file_changes_for_all_its_servers_or_for_none() {
    for (second, is_cached) in [("", true), ("auth_basic staff;", false)] {
        let config = format!(
            "http {{ {LOG_FORMAT} server {{ include app; }} server {{ listen 81; {second} include app; }} }}"
        );
        let folder = untagged(20_000).folder(&[&config]);
        std::fs::write(folder.path().join("app"), "location / { proxy_pass http://a; }\n").unwrap();
        let advice = sim(folder.path(), "advise access.log --nginx-conf 0.conf --json").json();
        assert_eq!(
            advice["diff"].as_str().unwrap().matches("proxy_cache_key").count(),
            usize::from(is_cached)
        );
        assert_eq!(
            texts(&advice, "findings").concat().contains("included in several places"),
            !is_cached
        );
    }
}

#[test]
fn varnishs_storage_changes_wherever_it_is_written() {
    let Some(_) = program("patch") else { return };
    let log = squid_log().replace(" 5000000", " 5000");
    for text in [
        "[Service]\nExecStart=/usr/sbin/varnishd \\\n  -a :80 \\\n# -s malloc,9g\n  -s main=malloc,SIZE\n",
        "[Service]\nEnvironment=\"STORE=malloc,SIZE\"\nExecStart=/usr/sbin/varnishd -s ${STORE}\n",
        "VARNISH_STORAGE=\"malloc,SIZE\" # RAM\nDAEMON_OPTS=\"-p thread_pool_min=8\"\n",
        "MEMORY=SIZE\nVARNISH_STORAGE=\"malloc,${MEMORY}\"\nDAEMON_OPTS=\"-a :80 \\\n  -s ${VARNISH_STORAGE}\"\n",
        "malloc,SIZE",
    ] {
        let folder = folder_with(&[
            ("access.log", log.as_bytes()),
            ("varnish", text.replace("SIZE", "1M").as_bytes()),
        ]);
        apply(folder.path(), "access.log --varnish-storage varnish");
        assert_eq!(read(folder.path(), "varnish"), text.replace("SIZE", "4m"));
    }
    let unit =
        "[Service]\nEnvironmentFile=params\nExecStart=/usr/sbin/varnishd -s $VARNISH_STORAGE\n";
    let folder = folder_with(&[
        ("access.log", log.as_bytes()),
        ("unit", unit.as_bytes()),
        ("params", b"VARNISH_STORAGE=malloc,1m\n"),
    ]);
    apply(folder.path(), "access.log --varnish-storage unit");
    assert_eq!(
        [read(folder.path(), "unit"), read(folder.path(), "params")],
        [unit, "VARNISH_STORAGE=malloc,4m\n"]
    );
}

#[test]
fn varnishs_nuke_limit_is_set_or_added() {
    let Some(_) = program("patch") else { return };
    // A large object now and then has to evict many small ones.
    let line = |at: u32| {
        let (path, size) = if at % 300 > 280 { (0, 600_000) } else { (at, 4000) };
        format!(
            "192.0.2.7 - - [14/Nov/2023:22:{:02}:{:02} +0000] \"GET /{path} HTTP/1.1\" 200 {size}\n",
            at / 60,
            at % 60
        )
    };
    let log: String = (1..3000).map(line).collect();
    for (before, after) in [
        ("varnishd -s malloc,1m -p nuke_limit=1", "varnishd -s malloc,1m -p nuke_limit=200"),
        ("varnishd -a :80 -s malloc,1m", "varnishd -a :80 -p nuke_limit=200 -s malloc,1m"),
        (
            "VARNISH_STORAGE=malloc,1m\nDAEMON_OPTS=\"-a :80\"",
            "VARNISH_STORAGE=malloc,1m\nDAEMON_OPTS=\"-p nuke_limit=200 -a :80\"",
        ),
        (
            "VARNISH_STORAGE=malloc,1m",
            "VARNISH_STORAGE=malloc,1m\nDAEMON_OPTS=\"-p nuke_limit=200\"\n",
        ),
    ] {
        let folder = folder_with(&[("access.log", log.as_bytes()), ("varnish", before.as_bytes())]);
        apply(folder.path(), "access.log --varnish-storage varnish --max-memory 1MB --goal bytes");
        assert_eq!(read(folder.path(), "varnish"), after);
    }
}

#[test]
fn without_a_file_there_is_no_diff_and_a_reason() {
    let folder = folder_with(&[("access.log", squid_log().as_bytes())]);
    for (flags, reason) in [
        ("--model squid", "--squid-conf"),
        ("--model nginx", "--nginx-conf"),
        ("--varnish-storage malloc,1m", "--varnish-storage"),
    ] {
        let call = sim(folder.path(), &format!("advise access.log {flags} --diff"));
        assert!(
            call.is_success && call.stdout.is_empty() && call.stderr.contains(reason),
            "{}",
            call.stderr
        );
    }
}
