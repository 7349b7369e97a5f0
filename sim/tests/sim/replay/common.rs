//! Requests, sweeps and calls for the other modules.

use std::path::Path;
use std::process::{Command, Output};

use cuttle_sim::{CacheOptions, Measure, Resources, Row, Simulation};
use cuttle_tracetool::trace::{Request, Trace};
use proptest::prelude::*;
use serde_json::Value;

pub use crate::support::*;

/// The `tracetool` beside `sim`, which a test of this package alone has to build.
pub fn tracetool() -> Command {
    let path = Path::new(SIM).with_file_name(format!("tracetool{}", std::env::consts::EXE_SUFFIX));
    if !path.exists() {
        let mut build = Command::new(env!("CARGO"));
        build
            .args(["build", "-p", "cuttle-tracetool"])
            .args((!cfg!(debug_assertions)).then_some("--release"));
        assert!(build.status().unwrap().success());
    }
    Command::new(path)
}

/// Runs `sim COMMAND INPUT FLAGS`, where `line` is the command and its flags.
pub fn sim(line: &str, input: impl AsRef<Path>) -> Output {
    let mut words = line.split_whitespace();
    Command::new(SIM).args(words.next()).arg(input.as_ref()).args(words).output().unwrap()
}

pub fn stdout(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn json(line: &str, input: impl AsRef<Path>) -> Value {
    serde_json::from_str(&stdout(sim(&format!("{line} --json"), input))).unwrap()
}

/// The one line of a failure with this exit status.
pub fn failure(output: Output, status: i32) -> String {
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), message.lines().count()), (Some(status), 1), "{message}");
    assert!(output.stdout.is_empty());
    message
}

/// A request at a time in seconds.
pub fn at(seconds: i64, id: u32, size: u64) -> Request {
    Request::new(seconds * 1000, id, size)
}

pub fn with(mut request: Request, change: impl FnOnce(&mut Request)) -> Request {
    change(&mut request);
    request
}

/// One request a second, for objects of `size` bytes.
pub fn of_size(size: u64, ids: &[u32]) -> Vec<Request> {
    ids.iter().zip(0..).map(|(&id, second)| at(second, id, size)).collect()
}

pub fn trace(requests: &[Request]) -> Trace {
    trace_of(requests.iter().copied())
}

pub fn rows(
    trace: &Trace,
    policies: &str,
    capacity: u64,
    options: &CacheOptions,
    measure: &Measure,
) -> Vec<Row> {
    let policies: Vec<_> = policies.split(',').map(|policy| policy.parse().unwrap()).collect();
    let simulations = Simulation::grid(&policies, &[capacity], options).unwrap();
    cuttle_sim::run(trace, &simulations, measure, &Resources::default()).unwrap().rows
}

pub fn plain_rows(trace: &Trace, policies: &str, capacity: u64) -> Vec<Row> {
    rows(trace, policies, capacity, &CacheOptions::default(), &Measure::default())
}

/// Measures every request by itself, for [`pattern`].
pub fn each_request() -> Measure {
    let mut measure = Measure::default();
    measure.every = 1.try_into().ok();
    measure
}

/// `H` for each hit and `.` for each miss.
pub fn pattern(row: &Row) -> String {
    row.windows.iter().map(|window| if window.window_hit_ratio > 0.0 { 'H' } else { '.' }).collect()
}

/// Short traces over a few objects, with empty and changed objects and gaps of up to 10 minutes.
pub fn any_requests() -> impl Strategy<Value = Vec<Request>> {
    let request = (0..12u32, 0..25u64, prop::bool::weighted(0.1), 0..600i64);
    prop::collection::vec(request, 1..120).prop_map(|raw| {
        let (mut sizes, mut now) = (Vec::new(), 0);
        let request = |(id, size, changed, gap): (u32, u64, bool, i64)| {
            let id = (id as usize).min(sizes.len());
            let changed = changed && id < sizes.len();
            if id == sizes.len() {
                sizes.push(size);
            } else if changed {
                sizes[id] = size;
            }
            now += gap;
            with(at(now, id as u32, sizes[id]), |request| request.changed = changed)
        };
        raw.into_iter().map(request).collect()
    })
}
