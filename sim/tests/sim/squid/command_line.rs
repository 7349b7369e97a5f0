//! `sim run` with the Squid model, and `sim advise`.

use cuttle_sim::{Results, Row};

use super::common::*;

fn rows(flags: &str) -> Vec<Row> {
    let call = sim(&format!("run access.log.gz --json {flags}"));
    assert_eq!(call.status, Some(0), "{}", call.stderr);
    serde_json::from_str::<Results>(&call.stdout).unwrap().rows
}

fn headings(flags: &str) -> Vec<String> {
    let policy = |row: &Row| row.policy.split(':').next().unwrap().to_owned();
    rows(flags).iter().map(|row| format!("{} {}", policy(row), row.capacity / MB)).collect()
}

#[test]
fn the_file_comes_first_and_then_each_what_if() {
    assert_eq!(headings("--squid-conf squid.conf"), ["lru 32"]);
    assert_eq!(headings("--squid-conf squid.conf --size 8MB"), ["lru 32", "lru 8"]);
    assert_eq!(
        headings("--squid-conf squid.conf --policy heap-LRU,GDSF --size 8MB,9MB"),
        ["lru 32", "heap-lru 8", "heap-lru 9", "gdsf 8", "gdsf 9"]
    );
}

#[test]
fn without_a_file_squids_defaults_apply() {
    assert_eq!(headings("--model squid"), ["lru 256"]);
    assert_eq!(headings("--model squid --policy lfuda --size 8MB"), ["lfuda 8"]);
}

#[test]
fn flags_override_directives_and_a_result_can_be_asked_for_by_its_name() {
    let flags = "--watermarks 70,80 --max-object-size 1MB --memory-size 2MB --memory-policy gdsf";
    let row = rows(&format!("--squid-conf squid.conf {flags}")).remove(0);
    let settings = "cache_mem=2MB:memory_replacement_policy=gdsf:cache_swap_low=70:\
                    cache_swap_high=80:maximum_object_size=1MB";
    assert!(row.policy.contains(settings), "{}", row.policy);
    assert_eq!(rows(&format!("--policy {} --size 32MB", row.policy)), [row]);
}

#[test]
fn the_textbook_model_takes_no_settings_from_the_file() {
    let flags = "--policy lru --size 32MB";
    assert_eq!(rows(&format!("--squid-conf squid.conf --model textbook {flags}")), rows(flags));
}

#[test]
fn the_table_names_shared_settings_once() {
    let call = sim("run access.log.gz --squid-conf squid.conf --policy gdsf:cache_swap_low=80");
    assert_eq!(call.stdout.matches("cache_mem").count(), 1);
    assert!(call.stdout.contains("\ngdsf:cache_swap_low=80 "), "{}", call.stdout);
    assert_eq!(call.stderr, "");
}

#[test]
fn what_cannot_apply_is_a_wrong_call() {
    for (flags, problem) in [
        ("--model squid --policy arc", "Squid has no policy 'arc'"),
        ("--model squid --policy lru:cost=one", "no setting 'cost'"),
        ("--model squid --policy lru+gdsf", "2 policies need 2 cache_dirs"),
        ("--model squid --sample 10%", "--sample does not apply"),
        ("--model squid --reference-age 1d", "--reference-age does not apply"),
        ("--model squid --watermarks 90.5,95", "whole percentages"),
        ("--block-size 512", "--block-size needs"),
    ] {
        let call = sim(&format!("run access.log.gz {flags}"));
        assert_eq!(call.status, Some(2), "{flags}");
        assert!(call.stderr.lines().last().unwrap().contains(problem), "{}", call.stderr);
    }
}

#[test]
fn advice_starts_with_the_answer_and_has_the_same_lines_as_text_and_json() {
    let call = "advise access.log.gz --squid-conf squid.conf --max-disk 32MB --max-memory 0";
    let (text, json) = (sim(call).stdout, sim(&format!("{call} --json --threads 1")).stdout);
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let lines: Vec<String> = serde_json::from_value(json["squid_conf"].clone()).unwrap();
    assert_eq!(lines.last().unwrap(), "cache_dir ufs /var/spool/squid 32 4 16");
    assert!(text.contains(&lines.join("\n")));
    assert!(text.lines().nth(2).unwrap().starts_with("  Change policy lru to heap GDSF"), "{text}");
}
