//! `sim run --shard` and `sim merge`.

use std::path::Path;
use std::process::{Command, Output};

use super::common::*;

const SWEEP: &str =
    "run a.trace b.trace --policy lru,gdsf,pfoo --size 1%,5%,20% --strength --bound --json";

fn sim_in(folder: &Path, line: &str) -> Output {
    Command::new(SIM).current_dir(folder).args(line.split_whitespace()).output().unwrap()
}

fn folder_with_traces() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, seed) in [("a.trace", "1"), ("b.trace", "2")] {
        let flags =
            ["generate", "--requests", "5000", "--objects", "900", "--seed", seed, "-o", name];
        stdout(tracetool().current_dir(&folder).args(flags).output().unwrap());
    }
    folder
}

fn write_shard(folder: &Path, sweep: &str, shard: &str, file: &str) {
    std::fs::write(folder.join(file), stdout(sim_in(folder, &format!("{sweep} --shard {shard}"))))
        .unwrap();
}

#[test]
fn shards_merge_into_exactly_the_whole() {
    let folder = folder_with_traces();
    let whole = stdout(sim_in(folder.path(), SWEEP));
    // Counted from 1, from 0, and with more shards than rows.
    for (indices, count) in [(1..5, 4), (0..4, 4), (1..21, 20)] {
        let files: Vec<_> = indices.clone().rev().map(|index| format!("{index}.json")).collect();
        indices.for_each(|index| {
            write_shard(folder.path(), SWEEP, &format!("{index}/{count}"), &format!("{index}.json"))
        });
        assert_eq!(
            stdout(sim_in(folder.path(), &format!("merge --json {}", files.join(" ")))),
            whole
        );
    }
}

#[test]
fn merging_names_what_is_wrong() {
    let folder = folder_with_traces();
    for index in 1..=3 {
        write_shard(folder.path(), SWEEP, &format!("{index}/3"), &format!("{index}.json"));
    }
    write_shard(folder.path(), &format!("{SWEEP} --watermarks 80,90"), "3/3", "other.json");
    std::fs::write(folder.path().join("whole.json"), stdout(sim_in(folder.path(), SWEEP))).unwrap();
    for (files, problem) in [
        ("1.json 3.json", "shard 2/3 is missing"),
        ("1.json 2.json 3.json 2.json", "shard 2/3 is doubled"),
        ("other.json 1.json 2.json", "shard 3/3 in other.json is mismatched"),
        ("1.json whole.json", "whole.json is not the output of `sim run --shard`"),
    ] {
        let message = failure(sim_in(folder.path(), &format!("merge {files}")), 1);
        assert!(message.contains(problem), "{message}");
    }
}

#[test]
fn a_killed_shard_is_rerun_under_gnu_parallel() {
    if !Command::new("parallel")
        .arg("--version")
        .output()
        .is_ok_and(|output| output.stdout.starts_with(b"GNU"))
    {
        return skip("GNU parallel is not installed");
    }
    let folder = folder_with_traces();
    // While the file `doomed` is there, shard 2 waits on a pipe for its input, and is killed.
    let job = format!(
        "if [ {{}} = 2 ] && [ -e doomed ]; then mkfifo stuck; '{SIM}' run stuck --shard 2/3 > 2.json & exec 3> stuck; kill -9 $!; wait $!; \
         else '{SIM}' {SWEEP} --shard {{}}/3 > {{}}.json; fi"
    );
    let parallel = || {
        let mut command = Command::new("parallel");
        command.current_dir(&folder).env("PARALLEL_HOME", folder.path());
        command
            .args(["--joblog", "jobs", "--resume-failed", &job, ":::", "1", "2", "3"])
            .output()
            .unwrap()
            .status
    };
    let merge = || sim_in(folder.path(), "merge 1.json 2.json 3.json --json");
    std::fs::write(folder.path().join("doomed"), "").unwrap();
    assert!(!parallel().success());
    let message = failure(merge(), 1);
    assert!(
        message.contains("2.json is empty") && message.contains("shard 2/3 is missing"),
        "{message}"
    );
    std::fs::remove_file(folder.path().join("doomed")).unwrap();
    assert!(parallel().success());
    assert_eq!(stdout(merge()), stdout(sim_in(folder.path(), SWEEP)));
}

#[test]
fn shards_of_traces_with_the_same_totals_do_not_merge() {
    let folder = tempfile::tempdir().unwrap();
    // The same requests and the same infinite cache, in another order.
    for (name, ids) in [("mixed", [0, 1, 0, 1]), ("sorted", [0, 0, 1, 1])] {
        std::fs::write(folder.path().join(name), trace_bytes(of_size(10, &ids))).unwrap();
    }
    std::fs::copy(folder.path().join("mixed"), folder.path().join("copy")).unwrap();
    let merge_with = |second: &str| {
        write_shard(folder.path(), "run mixed -p lru,fifo -s 10", "1/2", "1.json");
        write_shard(folder.path(), &format!("run {second} -p lru,fifo -s 10"), "2/2", "2.json");
        sim_in(folder.path(), "merge 1.json 2.json")
    };
    assert!(failure(merge_with("sorted"), 1).contains("mismatched"));
    assert!(merge_with("copy --threads 1 --memory-budget 1GB").status.success());
}
