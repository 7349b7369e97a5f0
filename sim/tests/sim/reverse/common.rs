//! Logs, configurations and calls for the other modules.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub use crate::support::*;

pub const KB: u64 = 1 << 10;
/// The start of a clock second.
const START_S: u64 = 1_700_000_000;
/// The layout of a [`Log`].
pub const LOG_FORMAT: &str = "log_format test '$msec $request_time $host \"$request\" $status \
    $body_bytes_sent $upstream_cache_status \"$sent_http_content_range\"';";

/// A folder of the lab's recordings.
pub fn recording(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../bench/lab/recordings").join(name)
}

/// An nginx.conf with one zone and one location, and `lines` in its `http` block.
pub fn nginx_conf(zone: &str, lines: &str) -> String {
    let location = "location / { proxy_pass http://$host; proxy_cache z; }";
    with_locations(&format!("proxy_cache_path /z {zone}; {lines}"), location)
}

pub fn with_locations(lines: &str, locations: &str) -> String {
    format!(
        "http {{\n{LOG_FORMAT} access_log access.log test;\n{lines}\nserver {{\n{locations}\n}}\n}}\n"
    )
}

/// An access log in the making. Its lines have no cache status unless they are given one.
#[derive(Clone, Default)]
pub struct Log(String);

impl Log {
    /// Requests that take no time, each at so many seconds from the start.
    pub fn of<'a>(requests: impl IntoIterator<Item = (f64, &'a str, u64)>) -> Self {
        let mut log = Self::default();
        requests.into_iter().for_each(|(at, path, size)| log.tagged(at, path, size, "-"));
        log
    }

    pub fn tagged(&mut self, at: f64, path: &str, size: u64, tag: &str) {
        self.line(at, 0.0, &format!("\"GET {path} HTTP/1.1\" 200 {size} {tag} \"-\""));
    }

    /// `rest` starts with the request.
    pub fn line(&mut self, end: f64, took: f64, rest: &str) {
        writeln!(self.0, "{:.3} {took:.3} a.example {rest}", START_S as f64 + end).unwrap();
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    /// A folder with this log, and `configs` as 0.conf, 1.conf and so on.
    pub fn folder(&self, configs: &[&str]) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("access.log"), &self.0).unwrap();
        for (number, config) in configs.iter().enumerate() {
            std::fs::write(folder.path().join(format!("{number}.conf")), config).unwrap();
        }
        folder
    }

    /// A row for each configuration. The first wrote the log.
    pub fn under_nginx(&self, configs: &[&str]) -> Vec<Row> {
        let what_ifs: String = (1..configs.len()).map(|n| format!(" --what-if {n}.conf")).collect();
        let words = format!("run access.log --nginx-conf 0.conf --json{what_ifs}");
        sim(self.folder(configs).path(), &words).rows()
    }

    /// `options` are varnishd's, each joined to its value.
    pub fn under_varnish(&self, options: &str) -> Row {
        let folder = self.folder(&[&with_locations("", ""), options]);
        let words = "run access.log --nginx-conf 0.conf --model varnish --what-if 1.conf --json";
        sim(folder.path(), words).rows().remove(1)
    }
}

/// A result in JSON.
#[derive(Debug, PartialEq)]
pub struct Row(pub Value);

impl Row {
    pub fn hits(&self) -> u64 {
        self.0["whole_log"]["hits"].as_u64().unwrap()
    }

    pub fn lost_to(&self, cause: &str) -> u64 {
        let misses = self.0["misses"].as_array().unwrap();
        misses.iter().find(|misses| misses["cause"] == cause).unwrap()["requests"].as_u64().unwrap()
    }

    /// Asserts that the errors against a real server's totals are within so many points.
    pub fn assert_near(&self, real: &Value, points: [f64; 2], name: &str) {
        for ((part, whole), most) in
            [("hits", "requests"), ("hit_bytes", "bytes")].iter().zip(points)
        {
            let percent =
                |of: &Value| 100.0 * of[part].as_f64().unwrap() / of[whole].as_f64().unwrap();
            let error = percent(&self.0["whole_log"]) - percent(real);
            println!("{name}: {part} {:.2} ({error:+.2})", percent(real));
            assert!(error.abs() <= most, "{name}: {part} are off by {error:.2} points");
        }
    }
}

pub struct Call {
    pub is_success: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Call {
    pub fn json(&self) -> Value {
        assert!(self.is_success, "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn rows(&self) -> Vec<Row> {
        self.json()["results"].as_array().unwrap().iter().cloned().map(Row).collect()
    }
}

/// Calls `sim` in `folder`. Words are split at spaces.
pub fn sim(folder: &Path, words: &str) -> Call {
    let output = Command::new(SIM).current_dir(folder).args(words.split(' ')).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    Call { is_success: output.status.success(), stdout, stderr }
}
