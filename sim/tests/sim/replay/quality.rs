//! What the two policies of our own promise.

use cuttle_sim::{CacheOptions, Measure, Row};
use cuttle_tracetool::trace::Trace;

use super::common::*;

fn bu_traces() -> Option<Vec<Trace>> {
    BU_TRACES.iter().map(|file| public_data(file).map(load_log)).collect()
}

fn at_share(trace: &Trace, policies: &str, one_in: u64) -> Vec<Row> {
    plain_rows(trace, policies, trace.summary().object_bytes / one_in)
}

fn both_ratios(row: &Row) -> f64 {
    row.counts.hit_ratio + row.counts.byte_hit_ratio
}

#[test]
fn cuttle_has_gdsfs_hits_and_lfudas_bytes() {
    let Some(traces) = bu_traces() else { return };
    for one_in in [100, 10] {
        let runs: Vec<_> =
            traces.iter().map(|trace| at_share(trace, "cuttle,gdsf,lfuda", one_in)).collect();
        let hit_lead: f64 =
            runs.iter().map(|rows| rows[0].counts.hit_ratio - rows[1].counts.hit_ratio).sum();
        let byte_lead: f64 = runs
            .iter()
            .map(|rows| rows[0].counts.byte_hit_ratio - rows[2].counts.byte_hit_ratio)
            .sum();
        assert!(hit_lead >= 0.0 && byte_lead >= 0.0, "1/{one_in}: {hit_lead} {byte_lead}");
    }
}

#[test]
fn cuttle_leans_as_it_is_told() {
    let rows = at_share(&load_log(SQUID_LOG.into()), "cuttle:lean=-1,cuttle,cuttle:lean=1", 20);
    assert!(rows.is_sorted_by(
        |a, b| a.counts.hits > b.counts.hits && a.counts.hit_bytes < b.counts.hit_bytes
    ));
}

#[test]
fn cuttle_gives_up_most_of_a_full_cache_only_for_an_object_that_returns() {
    let requests = [at(0, 0, 20), at(0, 1, 90), at(0, 0, 20), at(0, 1, 90), at(0, 1, 90)];
    let row = &rows(&trace(&requests), "cuttle", 100, &CacheOptions::default(), &each_request())[0];
    assert_eq!((&pattern(row)[..], row.refused), ("..H.H", 1));
}

#[test]
fn rasm_auto_is_near_the_best_fixed_threshold() {
    let Some(traces) = bu_traces() else { return };
    let mut lead_over_the_papers = 0.0;
    for trace in &traces {
        let thresholds = cuttle_sim::threshold::default_thresholds(trace).unwrap();
        let fixed: String =
            thresholds.iter().map(|bytes| format!(",rasm:threshold={bytes}")).collect();
        for one_in in [100, 10] {
            let sums: Vec<_> = at_share(trace, &format!("rasm-auto,rasm{fixed}"), one_in)
                .iter()
                .map(both_ratios)
                .collect();
            assert!(sums.iter().all(|fixed| sums[0] >= fixed - 0.005), "1/{one_in}: {sums:?}");
            lead_over_the_papers += sums[0] - sums[1];
        }
    }
    assert!(lead_over_the_papers >= 0.0);
}

#[test]
fn rasm_auto_follows_a_change_in_the_size_mix() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let flags = "generate --requests 600000 --objects 30000 --zipf 0.8 --size-mu 11 --shift-size-mu 7 --seed 1 -o";
    stdout(tracetool().args(flags.split(' ')).arg(file.path()).output().unwrap());
    let trace = Trace::open(file.path()).unwrap();
    let rows =
        rows(&trace, "rasm-auto,rasm", 64 << 20, &CacheOptions::default(), &Measure::default());
    assert!(both_ratios(&rows[0]) > both_ratios(&rows[1]));
}
