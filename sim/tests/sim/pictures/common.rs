//! Traces to test with, and the binary.

use std::path::PathBuf;
use std::process::{Command, Output};

use cuttle_tracetool::generate::Workload;
use cuttle_tracetool::trace::{Request, Trace};
use proptest::prelude::*;
use tempfile::TempDir;

pub use crate::support::*;

pub const HOSTILE_NAME: &str = "<img src=x onerror=alert(1)>&\u{1b}.log";

pub fn generated(edit: impl FnOnce(&mut Workload)) -> Trace {
    let mut workload = Workload::default();
    edit(&mut workload);
    trace_of(workload.iter().unwrap())
}

/// Requests for a few objects, which now and then grow, shrink, or are sent in part.
pub fn random_requests() -> impl Strategy<Value = Vec<Request>> {
    let step = (0..12u32, 0..40u64, 0..12u8, 0..5000i64);
    prop::collection::vec(step, 1..300).prop_map(|steps| {
        let mut sizes: Vec<u64> = Vec::new();
        let request = |(id, size, event, time_ms): (u32, u64, u8, i64)| {
            let id = id.min(sizes.len() as u32);
            let is_new = id as usize == sizes.len();
            if is_new {
                sizes.push(size);
            }
            let changed = !is_new && event < 2;
            if changed {
                sizes[id as usize] = size;
            }
            let mut request = Request::new(time_ms, id, sizes[id as usize]);
            (request.changed, request.sent) = (changed, (event == 2).then_some(size / 2));
            request
        };
        steps.into_iter().map(request).collect()
    })
}

/// A folder to run `sim` in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes a Squid log with a request for each of `paths`.
    pub fn write_log(&self, name: &str, paths: &[&str]) {
        let line = |(second, path): (usize, &&str)| {
            let time = 1_700_000_000 + second;
            format!(
                "{time}.000 9 192.0.2.7 TCP_MISS/200 900 GET http://a.example/{path} - HIER_NONE/- text/html\n"
            )
        };
        std::fs::write(self.path(name), paths.iter().enumerate().map(line).collect::<String>())
            .unwrap();
    }

    fn call(&self, arguments: &[&str]) -> Output {
        Command::new(SIM).current_dir(&self.0).args(arguments).output().unwrap()
    }

    /// The output of a call that must succeed.
    pub fn sim(&self, arguments: &[&str]) -> String {
        let output = self.call(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, arguments: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.sim(&[arguments, &["--json"]].concat())).unwrap()
    }

    /// The standard error of a call that must end with `status`.
    pub fn complaint(&self, status: i32, arguments: &[&str]) -> String {
        let output = self.call(arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{message}");
        message
    }
}
