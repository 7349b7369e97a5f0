//! Several logs at once.

use crate::support::{Scratch, convert, gzip, miss};

#[test]
fn rotated_and_overlapping_logs_merge_by_time_in_any_order() {
    // Enough lines for several chunks a file.
    let lines: Vec<_> = (0..40_000).map(|n| miss(n, 100, &(n * 7 % 5003).to_string())).collect();
    let (old, new) = lines.split_at(10_000);
    let worker = |start| new.iter().skip(start).step_by(2).cloned().collect::<String>();
    let scratch = Scratch::new();
    scratch.write("logs/access.log.2.gz", gzip(old.concat()));
    scratch.write("logs/access.log.1", worker(1));
    scratch.write("logs/access.log", worker(0));
    scratch.write("logs/access.log.0", "");
    scratch.write("logs/cache.log", "2023/11/14 22:13:20 kid1| Starting Squid\n".repeat(3));
    let whole = convert(lines.concat(), &[]).requests;

    let files =
        ["logs/access.log", "logs/access.log.2.gz", "logs/access.log.0", "logs/access.log.1"];
    assert!(scratch.convert(&files).requests == whole);
    let folder = scratch.convert(&["logs"]);
    assert!(folder.requests == whole && folder.warnings.contains("left out logs/cache.log"));

    scratch.run("convert logs -o logs/all.trace");
    scratch.run("convert logs -o logs/all.trace");
    scratch.fails("convert logs -o logs/access.log", 1, "also an input");
}

#[test]
fn lines_keep_their_order_within_a_file() {
    let scratch = Scratch::with_log([miss(5, 1, "a"), miss(1, 2, "b"), miss(9, 4, "d")].concat());
    scratch.write("other", miss(7, 3, "c"));
    assert_eq!(scratch.convert(&["other", "log"]).column(|r| r.size), [1, 2, 3, 4]);
}

#[test]
fn the_end_of_summer_time_does_not_reorder_requests() {
    let line =
        |time: &str, size| format!("h - - [29/Oct/2023:{time}] \"GET /{size}\" 200 {size}\n");
    let scratch = Scratch::with_log(line("02:50:00 +0200", 1) + &line("02:10:00 +0100", 3));
    scratch.write("other", line("01:00:00 +0000", 2));
    assert_eq!(scratch.convert(&["other", "log"]).column(|r| r.size), [1, 2, 3]);
}

#[test]
fn a_log_beside_its_own_archive_is_noticed() {
    let scratch = Scratch::with_log(miss(0, 1, "a"));
    scratch.write("log.gz", gzip(miss(0, 1, "a")));
    assert!(scratch.convert(&["log", "log.gz"]).warnings.contains("count twice"));
}
