//! Made-up logs in the shapes that users have reported, against their right readings.

use cuttle_tracetool::trace::Verdict;
use serde_json::Value;

use crate::support::{Converted, Scratch, fixture};

/// Where a conversion differs from one fair reading. A figure that is null is not checked.
fn faults(want: &Value, convert: impl Fn(&[&str]) -> Converted) -> Vec<String> {
    let log = convert(&[]);
    let count = |name: &str| log.summary[name].as_u64().unwrap();
    let tagged = log.requests.iter().filter(|request| request.verdict != Verdict::Unknown);
    let mut figures = vec![
        ("requests", count("requests"), &want["requests"]),
        ("objects", count("objects"), &want["objects"]),
        ("bytes", count("bytes"), &want["bytes"]),
        ("hits", count("requests") - count("objects") - count("changes"), &want["infinite_hits"]),
        (
            "logged hits",
            tagged.clone().filter(|r| r.verdict.is_hit()).count() as u64,
            &want["logged_hits"],
        ),
    ];
    if !want["logged_hits"].is_null() {
        figures.push(("verdicts", tagged.count() as u64, &want["requests"]));
    }
    if let window @ Value::Object(_) = &want["window"] {
        let [since, until] = ["since", "until"].map(|end| window[end].to_string());
        let within = convert(&["--since", &since, "--until", &until]).requests.len();
        figures.push(("window", within as u64, &window["requests"]));
    }
    if let Some(skip) = want["tail"]["skip"].as_u64() {
        let bytes = log.requests[skip as usize..].iter().map(|request| request.size).sum();
        figures.push(("order", bytes, &want["tail"]["bytes"]));
    }
    let wrong = figures.into_iter().filter(|(_, got, right)| !right.is_null() && **right != *got);
    let unsaid = want["warn"].as_str().filter(|word| !log.warnings.contains(word));
    let wrong = wrong.map(|(name, got, right)| format!("{name}: {got}, not {right}"));
    wrong.chain(unsaid.map(|word| format!("no warning of {word}"))).collect()
}

#[test]
fn every_case_is_read_rightly_or_refused_with_its_cause() {
    let expected = std::fs::read(fixture("log-cases/expected.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_slice(&expected).unwrap();
    assert!(cases.len() >= 54);
    let mut failures = Vec::new();
    for case in cases {
        let name = case["file"].as_str().unwrap();
        let scratch =
            Scratch::with_log(std::fs::read(fixture(&format!("log-cases/{name}"))).unwrap());
        let flags = case["args"].as_array().unwrap().iter().filter_map(Value::as_str);
        let args: Vec<_> = ["log"].into_iter().chain(flags).collect();
        if let Some(cause) = case["refuse"].as_str() {
            let refusal = scratch.refusal(&args);
            failures.extend((!refusal.contains(cause)).then(|| format!("{name}: {refusal}")));
            continue;
        }
        let convert = |more: &[&str]| scratch.convert(&[&args, more].concat());
        let is_fair = |other: &Value| {
            let mut want = case.clone();
            want.as_object_mut().unwrap().extend(other.as_object().unwrap().clone());
            faults(&want, convert).is_empty()
        };
        let found = faults(&case, convert);
        if !found.is_empty()
            && !case["also"].as_array().is_some_and(|also| also.iter().any(is_fair))
        {
            failures.push(format!("{name}: {}", found.join("; ")));
        }
    }
    assert_eq!(failures, [""; 0]);
}
