//! The flags and JSON fields of the latest release still exist.
//!
//! `released.json` holds what that release's programs printed. Add to it at each release.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use serde_json::Value;

use crate::{SIM, flags_of};

#[derive(Deserialize)]
struct Released {
    /// By program and command.
    flags: BTreeMap<String, String>,
    /// By call: the path and type of each field.
    fields: BTreeMap<String, String>,
}

fn released() -> Released {
    serde_json::from_str(include_str!("released.json")).unwrap()
}

/// The program of this name beside `sim`. A test of this package alone has to build `tracetool`.
fn program(name: &str) -> String {
    let path = Path::new(SIM).with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX));
    if !path.exists() {
        let release = (!cfg!(debug_assertions)).then_some("--release");
        let built =
            Command::new(env!("CARGO")).args(["build", "--bin", name]).args(release).status();
        assert!(built.unwrap().success());
    }
    path.display().to_string()
}

fn collect_fields(path: &str, value: &Value, fields: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(members) => {
            let each = |(name, value)| collect_fields(&format!("{path}.{name}"), value, fields);
            return members.iter().for_each(each);
        }
        // A list of sentences may have none today.
        Value::Array(items) if items.is_empty() => {
            return fields.extend([format!("{path}[]:string")]);
        }
        Value::Array(items) => {
            return items
                .iter()
                .for_each(|item| collect_fields(&format!("{path}[]"), item, fields));
        }
        Value::Null => return,
        Value::Bool(_) => "bool",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    fields.insert(format!("{path}:{kind}"));
}

#[test]
fn every_released_flag_is_still_taken() {
    for (call, flags) in released().flags {
        let (name, command) = call.split_once(' ').unwrap();
        let today = flags_of(&program(name), command);
        let gone: Vec<_> =
            flags.split(' ').filter(|flag| !today.iter().any(|f| f == flag)).collect();
        assert!(gone.is_empty(), "{call} lacks {gone:?}");
    }
}

#[test]
fn every_released_json_field_is_still_given() {
    let folder = tempfile::tempdir().unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for file in [
        "examples/squid/access.log.gz",
        "examples/squid/squid.conf",
        "../tracetool/tests/data/version-1.trace",
    ] {
        let file = root.join(file);
        std::fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    for (call, fields) in released().fields {
        let mut words = call.split(' ');
        let mut command = Command::new(program(words.next().unwrap()));
        let output = command.current_dir(&folder).args(words).arg("--json").output().unwrap();
        assert!(output.status.success(), "{call}: {}", String::from_utf8_lossy(&output.stderr));
        let mut today = BTreeSet::new();
        collect_fields("", &serde_json::from_slice(&output.stdout).unwrap(), &mut today);
        let gone: Vec<_> = fields.split(' ').filter(|field| !today.contains(*field)).collect();
        assert!(gone.is_empty(), "{call} lacks {gone:?}");
    }
}
