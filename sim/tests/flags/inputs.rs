//! A folder of small inputs in which every flag has something to change.

use std::fmt::Write;
use std::path::Path;

use cuttle_tracetool::convert::{Conversion, InputArgs};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

/// 2023-11-14 22:13:20 UTC.
const START: u64 = 1_700_000_000;
const LINES: u64 = 1200;
const OBJECTS: u64 = 300;
const TYPES: [(&str, &str); 5] = [
    ("html", "text/html"),
    ("gif", "image/gif"),
    ("jpg", "image/jpeg"),
    ("php", "text/plain"),
    ("js?", "text/javascript"),
];

const NGINX_CONF: &str = "http {
    proxy_cache_path /var/cache/nginx keys_zone=all:1m max_size=2m inactive=1d;
    server { location / { proxy_pass http://127.0.0.1:8080; proxy_cache all; } }
}";

fn squid_conf(megabytes: u32) -> String {
    format!("cache_mem 256 KB\ncache_dir ufs /var/spool/squid {megabytes} 4 16\n")
}

/// Four days of a Squid's access.log and store.log, and the same requests as a table without times.
pub fn folder() -> TempDir {
    let (mut log, mut store_log, mut table) =
        (String::new(), String::new(), "id,size\n".to_owned());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut last_lines = [None; OBJECTS as usize];
    for line in 0..LINES {
        let id = (random.random::<f64>().powi(3) * OBJECTS as f64) as u64;
        let (ending, content_type) = TYPES[id as usize % TYPES.len()];
        let url = format!("http://h{}.example/d{}/{id}.{ending}", id % 3, id % 4);
        let versions = if id % 7 == 3 { line / 300 } else { 0 };
        let (time, size) = (START + line * 300, (2000 << (id % 8)) + id + 900 * versions);
        let last = last_lines[id as usize].replace(line);
        let is_hit = versions == 0 && last.is_some_and(|last| line - last < 60);
        let (tag, elapsed) = if is_hit { ("TCP_HIT", 1) } else { ("TCP_MISS", 20 + id * 7 % 400) };
        let (status, sent) = if line % 9 == 4 { (206, size / 3) } else { (200, size) };
        writeln!(
            log,
            "{time}.000 {elapsed} 192.0.2.7 {tag}/{status} {sent} GET {url} - HIER_DIRECT/198.51.100.2 {content_type}"
        )
        .unwrap();
        if !is_hit && id.is_multiple_of(2) {
            let (modified, expires) = (time - 40_000, time + 9000);
            writeln!(
                store_log,
                "{time}.000 SWAPOUT 00 {line:08X} {id:032X} 200 {time} {modified} {expires} {content_type} {size}/{size} GET {url}"
            )
            .unwrap();
        }
        writeln!(table, "{id},{size}").unwrap();
    }
    log += "this is no line of a log\n";

    let folder = TempDir::new().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("access.log", &log);
    write("store.log", &store_log);
    write("timeless.csv", &table);
    write("squid.conf", &squid_conf(2));
    write("nginx.conf", NGINX_CONF);
    write("apache.conf", r#"LogFormat "%h %t \"%r\" %>s %b" own"#);
    write("varnishncsa.txt", r#"varnishncsa -F '%h %t "%r" %s %b'"#);
    write("other.conf", &squid_conf(5));
    write("server.conf", &format!("maximum_object_size 16 KB\n{}", squid_conf(2)));
    convert(&folder.path().join("access.log"), &folder.path().join("access.trace"));
    folder
}

fn convert(log: &Path, trace: &Path) {
    let conversion = Conversion::open(&[log], &InputArgs::default()).unwrap();
    conversion.write(std::fs::File::create(trace).unwrap(), |_, _| {}).unwrap();
}
