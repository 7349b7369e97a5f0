//! Bad input, and what it must leave alone.

use std::os::unix::fs::MetadataExt;

use crate::support::{Scratch, convert, line, miss};

#[test]
fn unusable_input_fails_with_its_cause_and_leaves_the_old_output() {
    for (log, cause) in [
        (String::new(), "log: it is empty"),
        ("hello\nworld\n".into(), "unknown format"),
        (line(0, "TCP_MISS/404", 1, "a"), "no usable request in 1 lines; 1 status"),
        (miss(0, 1, "a") + "x\ny\n", "2 of 3 lines are malformed, read as squid; line 2"),
        (miss(0, 1, "a").repeat(20_000) + &"x\n".repeat(30_000), "line 20001"),
        ("PK\x03\x04".into(), "zip archive"),
    ] {
        let scratch = Scratch::with_log(log);
        scratch.write("out", "old");
        scratch.fails("convert log -o out --force", 1, cause);
        assert_eq!(scratch.read("out"), b"old");
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
    }
    Scratch::new().fails("convert gone.log -o out", 1, "gone.log: No such file");
    Scratch::with_log([1; 25]).fails("convert log -o out --format oracle-general", 1, "cut short");
}

#[test]
fn malformed_lines_are_shown_escaped_and_only_the_first_few() {
    let log = [miss(0, 1, "a"), "\x1b[2J\u{9b}\n".into(), miss(1, 1, "a")].concat().repeat(100);
    let warnings = convert(&log, &[]).warnings;
    assert!(
        warnings.contains(r"log: line 5 does not fit the format: \x1b[2J\xc2\x9b"),
        "{warnings}"
    );
    assert!(warnings.contains("100 malformed lines") && warnings.lines().count() == 6);
    Scratch::with_log(log).fails("convert log -o out --strict", 1, "line 2 ");
}

#[test]
fn a_line_is_read_up_to_one_mebibyte() {
    let of_len = |len: usize| miss(0, 1, &"x".repeat(len + 1 - miss(0, 1, "").len()));
    let log = [of_len(1 << 20), of_len((1 << 20) + 1), of_len(5 << 20), miss(0, 1, "a")].concat();
    let log = convert(log, &[]);
    assert_eq!((log.requests.len(), log.skipped("too-long")), (2, 2));
    assert!(log.warnings.contains("line 3 is above 1 MiB") && log.warnings.len() < 500);
}

#[cfg(unix)]
#[test]
fn an_input_is_refused_as_output_under_any_name() {
    let scratch = Scratch::with_log(miss(0, 1, "a"));
    std::os::unix::fs::symlink("log", scratch.path("soft")).unwrap();
    std::fs::hard_link(scratch.path("log"), scratch.path("hard")).unwrap();
    for name in ["./log", "soft", "hard"] {
        scratch.fails(&format!("convert log -o {name}"), 1, "also an input");
    }
    scratch.run("convert log -o t");
    scratch.fails("export t --to tr -o t", 1, "also an input");
    assert_eq!(scratch.read("log"), miss(0, 1, "a").as_bytes());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    Scratch::with_log(miss(0, 1, "a")).fails("convert log -o /dev/full", 1, "No space left");
}

#[test]
fn a_kill_leaves_the_old_output_and_nothing_else() {
    let scratch = Scratch::new();
    scratch.write("out", "old");
    let endless = ["generate", "--requests", "99999999999", "-o", "out", "--force"];
    let mut child = scratch.command(&endless).spawn().unwrap();
    let is_begun = |file: std::fs::DirEntry| {
        std::fs::metadata(file.path()).is_ok_and(|file| file.nlink() == 0 && file.len() >= 100)
    };
    while !std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten().any(is_begun) {
        assert!(child.try_wait().unwrap().is_none());
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let files = std::fs::read_dir(scratch.path("")).unwrap().count();
    assert_eq!((scratch.read("out"), files), (b"old".to_vec(), 1));
}
