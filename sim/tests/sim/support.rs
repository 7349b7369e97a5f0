//! Traces and data for all tests.

use std::io::Write;
use std::path::{Path, PathBuf};

use cuttle_tracetool::convert::{InputArgs, load};
use cuttle_tracetool::trace::{Request, Trace, Writer};
use proptest::test_runner::{Config, RngSeed};

pub const SIM: &str = env!("CARGO_BIN_EXE_sim");
/// The bundled recording: lru on 32 MB of disk, with no memory.
pub const SQUID_LOG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/squid/access.log.gz");
pub const SQUID_CONF: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/squid/squid.conf");
/// The README's example, with access.log.gz and squid.conf.
pub const WARM_EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/warm");
pub const BU_TRACES: [&str; 3] =
    ["traces/bu-272.log.zst", "traces/bu-b19.log.zst", "traces/bu-98.tr.zst"];

/// Says that a test was skipped, past the harness's capture. In CI, it fails instead.
pub fn skip(why: &str) {
    assert!(std::env::var_os("CI").is_none(), "no test may be skipped in CI, and {why}");
    let test = std::thread::current();
    let line = format!("skipped {}: {why}\n", test.name().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// A file of the public data, or a word that the test was skipped.
pub fn public_data(file: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("CUTTLE_DATA").filter(|folder| !folder.is_empty());
    if folder.is_none() {
        skip("CUTTLE_DATA is not set");
    }
    Some(Path::new(&folder?).join(file))
}

pub fn load_log(path: PathBuf) -> Trace {
    load(&[path], &InputArgs::default(), |_, _| {}).unwrap().trace
}

pub fn trace_bytes(requests: impl IntoIterator<Item = Request>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes);
    requests.into_iter().for_each(|request| writer.push(&request).unwrap());
    writer.finish().unwrap();
    bytes
}

pub fn trace_of(requests: impl IntoIterator<Item = Request>) -> Trace {
    Trace::from_bytes(trace_bytes(requests)).unwrap()
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
