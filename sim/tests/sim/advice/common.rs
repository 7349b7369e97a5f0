//! Logs of known caches, and the way from advice to a changed file.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub use crate::reverse::common::*;

/// So many draws among `objects`, of which some come much more often than others.
pub fn draws(count: usize, objects: u32) -> impl Iterator<Item = u32> {
    let next = |state: &u64| {
        Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407))
    };
    let share = |state: u64| (state >> 40) as f64 / f64::from(1 << 24);
    std::iter::successors(next(&7), next)
        .take(count)
        .map(move |state| (f64::from(objects) * share(state).powi(2)) as u32)
}

/// A request a second, to a server that logs no cache status.
pub fn untagged(size: u64) -> Log {
    let paths: Vec<_> = draws(3000, 300).map(|object| format!("/o/{object}")).collect();
    Log::of((0_u32..).zip(&paths).map(|(at, path)| (f64::from(at), &path[..], size)))
}

/// A request a second to a cache that never evicts. `reply` gives each object's URL and size, and
/// `tag` the status of a request from its object and the seconds since that was last fetched.
pub fn tagged(reply: impl Fn(u32) -> (String, u64), tag: impl Fn(u32, u32) -> &'static str) -> Log {
    let (mut log, mut fetched) = (Log::default(), HashMap::new());
    for (at, object) in (0_u32..).zip(draws(4000, 200)) {
        let tag = fetched.get(&object).map_or("MISS", |then| tag(object, at - then));
        if tag != "HIT" {
            fetched.insert(object, at);
        }
        let (path, size) = reply(object);
        log.tagged(at.into(), &path, size, tag);
    }
    log
}

pub fn plain_reply(object: u32) -> (String, u64) {
    (format!("/o/{object}"), 20_000 + 300 * u64::from(object))
}

pub fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn texts(advice: &Value, field: &str) -> Vec<String> {
    serde_json::from_value(advice[field].clone()).unwrap()
}

/// The JSON of advice for `log`, with `configs` as 0.conf, 1.conf and so on.
pub fn advice(log: &Log, configs: &[&str], flags: &str) -> Value {
    sim(log.folder(configs).path(), format!("advise access.log --json {flags}").trim()).json()
}

/// The gain in hits, as its low end, its value and its high end.
pub fn hits_of(gain: &Value) -> [f64; 3] {
    ["low", "value", "high"].map(|end| gain["whole_log"]["hit_ratio"][end].as_f64().unwrap())
}

/// Pipes `sim advise ... --diff` into the command that it names, with no fuzz allowed. Gives what
/// it says beside the diff.
pub fn apply(folder: &Path, flags: &str) -> String {
    let words = format!("advise {flags} --diff");
    let advised = Command::new(SIM).current_dir(folder).args(words.split(' ')).output().unwrap();
    let said = String::from_utf8(advised.stderr).unwrap();
    assert!(advised.status.success(), "{said}");
    if advised.stdout.is_empty() {
        return said;
    }
    let command = quoted(&said).into_iter().find(|command| command.starts_with("patch ")).unwrap();
    let mut patch = Command::new("sh");
    patch.current_dir(folder).args(["-c", &format!("{command} --fuzz=0 --force")]);
    let mut patch = patch.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    patch.stdin.take().unwrap().write_all(&advised.stdout).unwrap();
    let patched = patch.wait_with_output().unwrap();
    let [outcome, diff] =
        [&patched.stdout, &advised.stdout].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(patched.status.success() && !outcome.contains("Hunk"), "{outcome}\n{diff}");
    said
}

/// What stands in backticks.
pub fn quoted(text: &str) -> Vec<&str> {
    text.split('`').skip(1).step_by(2).collect()
}
