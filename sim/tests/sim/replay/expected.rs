//! Counts from an independent model and from libCacheSim, through both binaries.

use std::collections::HashMap;

use super::common::*;

const EXACT: [&str; 5] = ["lru", "fifo", "lfuda", "hlru", "infinite"];

#[test]
fn every_expected_count_holds() {
    let Some(table) = public_data("expected.csv") else { return };
    let folder = tempfile::tempdir().unwrap();
    let mut traces = HashMap::new();
    let text = std::fs::read_to_string(&table).unwrap().replace("\"90,95\"", "90;95");
    for line in text.lines().skip(1) {
        let fields: Vec<_> = line.split(',').collect();
        let [file, format, tolerance, capacity, marks, policy, counts @ ..] = &fields[..] else {
            panic!("{line}")
        };
        let output = folder.path().join(format!("{}.trace", traces.len()));
        let trace = traces.entry((*file, *tolerance)).or_insert_with(|| {
            let mut convert = tracetool();
            convert.arg("convert").arg(table.with_file_name(file)).arg("-o").arg(&output);
            stdout(
                convert.args(["--format", format, "--size-tolerance", tolerance]).output().unwrap(),
            );
            output
        });
        let marks = if marks.is_empty() {
            String::new()
        } else {
            format!("--watermarks {}", marks.replace(';', ","))
        };
        let row =
            &json(&format!("run --policy {policy} --size {capacity} {marks}"), trace)["results"][0];
        let got =
            ["requests", "bytes", "hits", "hit_bytes"].map(|field| row[field].as_u64().unwrap());
        let wanted: Vec<u64> = counts.iter().map(|count| count.parse().unwrap()).collect();
        let exact = EXACT.contains(&policy.split(':').next().unwrap());
        let slack = if exact { [0; 4] } else { [0, 0, wanted[0] / 5000, wanted[1] / 1000] };
        assert!((0..4).all(|i| got[i].abs_diff(wanted[i]) <= slack[i]), "{line}: got {got:?}");
    }
    assert_eq!(traces.len(), 6);
}

#[test]
fn the_bundled_log_gives_the_known_counts() {
    let results = json("run --policy lru,lfuda,gdsf --size 32MB", SQUID_LOG);
    let hits: Vec<_> =
        results["results"].as_array().unwrap().iter().map(|row| &row["hits"]).collect();
    assert_eq!(hits, [21756, 22867, 28443]);
    assert_eq!(
        [&results["infinite"]["hits"], &results["infinite"]["hit_bytes"]],
        [30830, 421688039]
    );
    assert_eq!(results["log"]["hits"], 20210);
    assert_eq!(results["source"]["line_share"], 1.0);
}

#[test]
fn modern_policies_miss_as_in_libcachesim() {
    let Some(path) = public_data("traces/cloudphysics.oracleGeneral.bin.zst") else { return };
    let one_point = 1138;
    for (policy, misses, slack) in [
        ("clock", [93313, 81328], 0),
        ("sieve", [91699, 76707], 0),
        ("s3fifo", [90117, 72191], one_point),
        ("arc", [90252, 74297], one_point),
        ("2q", [91729, 77039], 2 * one_point),
        ("belady", [79256, 61594], 0),
        ("belady-size", [74308, 56523], one_point),
    ] {
        let results = json(
            &format!("run --size-tolerance any --size 128MiB,512MiB --policy {policy}"),
            &path,
        );
        for (row, wanted) in results["results"].as_array().unwrap().iter().zip(misses) {
            let got = 113_872 - row["hits"].as_u64().unwrap();
            assert!(got.abs_diff(wanted) <= slack, "{policy}: {got} misses, not {wanted}");
        }
    }
}
