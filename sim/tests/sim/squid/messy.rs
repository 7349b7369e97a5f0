//! The model against the lab's recordings of Squid 5.7 under messy traffic.

use std::path::PathBuf;

use cuttle_tracetool::convert::{Conversion, InputArgs};
use serde_json::Value;
use tempfile::NamedTempFile;

use super::common::*;

fn recording(family: &str, config: &str, file: &str) -> PathBuf {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../bench/lab/recordings/squid");
    format!("{folder}/{family}-{config}/{file}").into()
}

/// The JSON for `input` as `family`'s lru32 log, with each of `others` as a what-if.
fn predict(input: &std::path::Path, family: &str, others: &[&str]) -> Value {
    let mut command = std::process::Command::new(SIM);
    command.arg("run").arg(input).arg("--json");
    command.arg("--squid-conf").arg(recording(family, "lru32", "squid.conf"));
    for other in others {
        command.arg("--what-if").arg(recording(family, other, "squid.conf"));
    }
    serde_json::from_slice(&command.output().unwrap().stdout).unwrap()
}

/// Hits, byte hits and memory hits in percent.
fn percents(counts: &Value) -> [f64; 3] {
    let share = |part: &str, all: &str| {
        100.0 * counts[part].as_f64().unwrap() / counts[all].as_f64().unwrap()
    };
    [share("hits", "requests"), share("hit_bytes", "bytes"), share("memory_hits", "requests")]
}

fn assert_within_targets(family: &str, others: &[&str]) {
    let json = predict(&recording(family, "lru32", "access.log.xz"), family, others);
    let predicted = |row: usize| percents(&json["results"][row]["whole_log"]);
    let real_base = percents(&json["whole_log"]);
    for (row, config) in ["lru32"].iter().chain(others).enumerate() {
        let logged = || std::fs::read(recording(family, config, "logged.json")).unwrap();
        let real = if row == 0 {
            real_base
        } else {
            percents(&serde_json::from_slice(&logged()).unwrap())
        };
        let (hits, bytes, gain) = match *config {
            "lru32" => (1.0, 1.5, f64::INFINITY),
            "rock32" | "smp" => (3.0, 3.0, f64::INFINITY),
            _ => (2.0, 2.5, 1.5),
        };
        let errors: [f64; 3] = std::array::from_fn(|at| predicted(row)[at] - real[at]);
        let gain_error = errors[0] - (predicted(0)[0] - real_base[0]);
        let mut checks =
            errors.into_iter().zip([hits, bytes, real[2] / 4.0]).chain([(gain_error, gain)]);
        assert!(checks.all(|(error, limit)| error.abs() <= limit), "{family}-{config}: {errors:?}");
    }
}

#[test]
fn the_web_is_predicted_from_its_lru_log() {
    assert_within_targets("web", &["gdsf32", "lfuda32", "lru128", "limit64k", "rock32", "smp"]);
}

#[test]
fn a_mirror_is_predicted_from_its_lru_log() {
    assert_within_targets("mirror", &["gdsf32", "lfuda32", "lru128"]);
}

#[test]
fn a_portal_rich_in_variants_is_predicted_from_its_lru_log() {
    assert_within_targets("portal", &["gdsf32", "lru128", "limit64k"]);
}

#[test]
fn a_forum_where_most_varies_or_is_private_is_predicted_from_its_lru_log() {
    assert_within_targets("forum", &["gdsf32", "lfuda32", "lru128", "limit64k", "rock32", "smp"]);
}

#[test]
fn news_that_the_model_was_not_tuned_on_is_predicted_from_its_lru_log() {
    assert_within_targets("news", &["gdsf32", "lfuda32", "lru128", "limit64k", "rock32", "smp"]);
}

#[test]
fn a_trace_without_urls_predicts_what_its_log_does() {
    let (log, trace) = (recording("web", "lru32", "access.log.xz"), NamedTempFile::new().unwrap());
    let mut args = InputArgs::default();
    args.squid_conf = Some(recording("web", "lru32", "squid.conf"));
    let report =
        Conversion::open(&[&log], &args).unwrap().write(trace.as_file(), |_, _| {}).unwrap();
    assert!(!report.summary.has_urls);
    let [of_log, of_trace] = [&log, trace.path()].map(|input| predict(input, "web", &["smp"]));
    assert!(of_log["results"][1]["whole_log"]["hits"].as_u64() > Some(0));
    assert_eq!(of_log["results"], of_trace["results"]);
}
