//! The models' exact counts, so that none moves by accident. Other tests say whether they are right.
//!
//! `CUTTLE_WRITE_PINS=1 cargo test -p cuttle-sim pinned` renews the files.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::Value;

use crate::reverse::common::{SIM, recording};
use crate::support::public_data;

fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut folders: Vec<_> = entries.filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}

fn name_of(folder: &Path) -> &str {
    folder.file_name().unwrap().to_str().unwrap()
}

/// A line for each row of a sweep, or for the current and the advised row of advice.
fn counts(name: &str, folder: &Path, words: &[String]) -> String {
    let output = std::process::Command::new(SIM).current_dir(folder).args(words).output().unwrap();
    let Ok(json) = serde_json::from_slice::<Value>(&output.stdout) else {
        return format!("{name},refused,,,\n");
    };
    let advice = vec![json["current"].clone(), json["advised"].clone()];
    let line = |(at, row): (usize, &Value)| {
        let what_if = row["what_if"].as_str().and_then(|file| file.split('/').nth(1));
        let (label, whole) = (what_if.map_or(at.to_string(), String::from), &row["whole_log"]);
        format!("{name},{label},{},{},{}\n", whole["hits"], whole["hit_bytes"], row["evictions"])
    };
    json["results"].as_array().unwrap_or(&advice).iter().enumerate().map(line).collect()
}

fn assert_pinned(file: &str, lines: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sim/pinned").join(file);
    let found = format!("log,row,hits,hit_bytes,evictions\n{lines}");
    if std::env::var_os("CUTTLE_WRITE_PINS").is_some() {
        std::fs::write(&file, &found).unwrap();
    }
    let pinned = std::fs::read_to_string(file).unwrap();
    found.lines().zip(pinned.lines()).for_each(|(found, pinned)| assert_eq!(found, pinned));
    assert_eq!(found.len(), pinned.len());
}

#[test]
fn the_labs_recordings() {
    let mut lines = String::new();
    for (server, flag, file) in [
        ("squid", "--squid-conf", "squid.conf"),
        ("nginx", "--nginx-conf", "nginx.conf"),
        ("varnish", "--varnish-storage", "storage.txt"),
    ] {
        let all = folders_in(&recording(server));
        let of_log = |base: &PathBuf| {
            let family = name_of(base).split_inclusive('-').next().unwrap();
            let others = all.iter().filter(|&one| one != base && name_of(one).starts_with(family));
            let mut words =
                ["run", "access.log.xz", "--json", flag, file].map(String::from).to_vec();
            words.extend(others.map(|other| format!("--what-if=../{}/{file}", name_of(other))));
            counts(&format!("{server}/{}", name_of(base)), base, &words)
        };
        let logs = all.par_iter().filter(|folder| folder.join("access.log.xz").exists());
        lines += &logs.map(of_log).collect::<String>();
    }
    assert_pinned("lab.csv", &lines);
}

#[test]
fn the_advice_cases() {
    let Some(cases) = public_data("advice-cases") else { return };
    let of_case = |folder: &PathBuf| {
        let case = std::fs::read(folder.join("expected.json")).unwrap();
        let case: Value = serde_json::from_slice(&case).unwrap();
        let mut words: Vec<String> = serde_json::from_value(case["args"].clone()).unwrap();
        words.retain(|word| !["--json", "--diff"].contains(&word.as_str()));
        words.push("--json".into());
        counts(name_of(folder), folder, &words)
    };
    assert_pinned("cases.csv", &folders_in(&cases).par_iter().map(of_case).collect::<String>());
}
