//! Runs `tracetool` in a scratch folder.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use cuttle_tracetool::trace::{Columns, Request, Trace};
use serde_json::Value;
use tempfile::TempDir;

pub struct Scratch(TempDir);

/// The outcome of a conversion that succeeded.
pub struct Converted {
    pub summary: Value,
    pub warnings: String,
    pub requests: Vec<Request>,
    pub urls: Vec<String>,
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with one file, called `log`.
    pub fn with_log(contents: impl AsRef<[u8]>) -> Self {
        let scratch = Self::new();
        scratch.write("log", contents);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tracetool"));
        command.args(args).current_dir(&self.0).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn pipe(&self, input: &[u8], args: &[&str]) -> Output {
        let mut child = self.command(args).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        child.wait_with_output().unwrap()
    }

    /// The standard output of a command, given as words, that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let output = self.command(&words(line)).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks that a command ends with `status` and one line that holds `cause`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, cause: &str) {
        let output = self.command(&words(line)).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {message}");
        assert!(message.contains(cause) && message.lines().count() == 1, "{line}: {message}");
    }

    /// The message of a conversion that must fail.
    #[track_caller]
    pub fn refusal(&self, args: &[&str]) -> String {
        let output =
            self.command(&[&["convert", "-o", "out.trace"], args].concat()).output().unwrap();
        assert!(matches!(output.status.code(), Some(1 | 2)), "{args:?}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    #[track_caller]
    pub fn convert(&self, args: &[&str]) -> Converted {
        let fixed = ["convert", "--json", "--keep-urls", "-o", "out.trace"];
        let output = self.command(&[&fixed, args].concat()).output().unwrap();
        let warnings = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{args:?}: {warnings}");
        let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
        let trace = Trace::open(self.path("out.trace")).unwrap();
        let (requests, stored) = (requests_of(&trace), trace.urls().unwrap().unwrap());
        let url =
            |request: &Request| String::from_utf8_lossy(stored.get(request.id).unwrap()).into();
        let skipped = summary["skipped"].as_object().unwrap().values().filter_map(Value::as_u64);
        assert_eq!(summary["lines"], requests.len() as u64 + skipped.sum::<u64>());
        Converted { summary, warnings, urls: requests.iter().map(url).collect(), requests }
    }
}

impl Converted {
    pub fn column<T>(&self, value: impl Fn(&Request) -> T) -> Vec<T> {
        self.requests.iter().map(value).collect()
    }

    pub fn ids_and_sizes(&self) -> Vec<(u32, u64)> {
        self.column(|request| (request.id, request.size))
    }

    pub fn skipped(&self, reason: &str) -> u64 {
        self.summary["skipped"][reason].as_u64().unwrap_or(0)
    }
}

#[track_caller]
pub fn convert(log: impl AsRef<[u8]>, flags: &[&str]) -> Converted {
    Scratch::with_log(log).convert(&[&["log"], flags].concat())
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// Every request of a trace, which must be sound.
pub fn requests_of(trace: &Trace) -> Vec<Request> {
    trace.verify(|_, _| {}).unwrap();
    let (mut reader, mut requests) = (trace.reader(Columns::all()), Vec::new());
    while let Some(block) = reader.next_block().unwrap() {
        requests.extend(block.requests());
    }
    requests
}

/// A native line for `http://a.example/{path}`, this many seconds after 2023-11-14T22:13:20Z.
pub fn line(second: u32, result: &str, size: u64, path: &str) -> String {
    let time = 1_700_000_000 + second;
    format!(
        "{time}.000      5 192.0.2.7 {result} {size} GET http://a.example/{path} - HIER_NONE/- -\n"
    )
}

pub fn miss(second: u32, size: u64, path: &str) -> String {
    line(second, "TCP_MISS/200", size, path)
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    read_all(flate2::read::GzEncoder::new(bytes.as_ref(), flate2::Compression::fast()))
}

pub fn read_all(mut source: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).unwrap();
    bytes
}

/// The path of a file in `tests/data`.
pub fn fixture(name: &str) -> String {
    format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The path of a public data set. Without `CUTTLE_DATA`, says that the test is skipped, or in CI
/// fails.
pub fn public_data(name: &str) -> Option<String> {
    let Some(folder) = std::env::var_os("CUTTLE_DATA").filter(|folder| !folder.is_empty()) else {
        assert!(
            std::env::var_os("CI").is_none(),
            "no test may be skipped in CI, and {name} needs CUTTLE_DATA"
        );
        // The test harness would swallow `eprintln!`.
        let _ = writeln!(std::io::stderr(), "skipped: set CUTTLE_DATA to test with {name}");
        return None;
    };
    Some(Path::new(&folder).join(name).display().to_string())
}
