//! Configurations, traces and calls for the other modules.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use cuttle_sim::squid::Config;
use cuttle_sim::{Measure, Resources, Row};
use cuttle_tracetool::trace::{Columns, Request, Trace};
use tempfile::NamedTempFile;

pub use crate::support::*;

pub const KB: u64 = 1 << 10;
pub const MB: u64 = 1 << 20;
/// The start of a clock second.
pub const START_MS: i64 = 1_700_000_000_000;

/// A file of the bundled recording: lru on 32 MB of disk, with no memory.
pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/squid").join(name)
}

pub fn file_with(text: &str) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

pub fn config(text: &str) -> Config {
    Config::read(file_with(text).path()).unwrap()
}

/// A request so many milliseconds after the start.
pub fn at(ms: i64, id: u32, size: u64) -> Request {
    Request::new(START_MS + ms, id, size)
}

/// The requests of the bundled recording's first `seconds`. Without their tags, they speak against
/// no configuration.
pub fn untagged_example(seconds: i64) -> Trace {
    let trace = load_log(example("access.log.gz"));
    let end_ms = trace.summary().first_time_ms + 1000 * seconds;
    let (mut reader, mut requests) = (trace.reader(Columns::TIME | Columns::ELAPSED), Vec::new());
    while let Some(block) = reader.next_block().unwrap() {
        requests.extend(block.requests());
    }
    trace_of(requests.into_iter().take_while(|request| request.time_ms < end_ms))
}

pub fn simulate(config: &Config, trace: &Trace) -> Row {
    let simulation = config.simulation(trace.summary()).unwrap();
    let results = cuttle_sim::run(trace, &[simulation], &Measure::default(), &Resources::default());
    results.unwrap().rows.remove(0)
}

pub fn replay(squid_conf: &str, requests: impl IntoIterator<Item = Request>) -> Row {
    simulate(&config(squid_conf), &trace_of(requests))
}

pub struct Call {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Calls `sim` in the folder of the bundled recording. Words are split at spaces.
pub fn sim(words: &str) -> Call {
    let mut command = Command::new(SIM);
    let output = command.current_dir(example("")).args(words.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Call { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}
