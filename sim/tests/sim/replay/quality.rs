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

const LATER_WEB_TRACES: [&str; 4] = [
    "traces/cran-2014-01.tr.zst",
    "traces/almhuette-2016.tr.zst",
    "traces/almhuette-2018.tr.zst",
    "traces/edgar-2017.tr.zst",
];

/// Points of hits over GDSF, and of bytes over LFUDA.
fn leads(policy: &str, trace: &Trace, one_in: u64) -> [f64; 2] {
    let rows = at_share(trace, &format!("{policy},gdsf,lfuda"), one_in);
    let [own, gdsf, lfuda] = [0, 1, 2].map(|row| rows[row].counts);
    [own.hit_ratio - gdsf.hit_ratio, own.byte_hit_ratio - lfuda.byte_hit_ratio]
        .map(|lead| 100.0 * lead)
}

fn mean(leads: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|ratio| leads.iter().map(|lead| lead[ratio]).sum::<f64>() / leads.len() as f64)
}

#[test]
fn cuttle_has_more_hits_than_gdsf_and_more_bytes_than_lfuda() {
    let files = BU_TRACES.iter().chain(&LATER_WEB_TRACES);
    let traces: Option<Vec<_>> = files.map(|file| public_data(file).map(load_log)).collect();
    let Some(traces) = traces else { return };
    let at_both_sizes = |trace| [100, 10].map(|one_in| leads("cuttle", trace, one_in));
    let all: Vec<_> = traces.iter().flat_map(at_both_sizes).collect();
    assert!(mean(&all).iter().all(|&lead| lead >= 0.5), "{:?} of {all:.2?}", mean(&all));
    assert!(all.iter().flatten().all(|&lead| lead >= -1.5), "{all:.2?}");
}

#[test]
fn with_lasting_counts_it_has_as_many_on_the_bu_traces() {
    let Some(traces) = bu_traces() else { return };
    for one_in in [100, 10] {
        let all: Vec<_> =
            traces.iter().map(|trace| leads("cuttle:lean=0", trace, one_in)).collect();
        assert!(mean(&all).iter().all(|&lead| lead >= 0.0), "1/{one_in}: {all:.2?}");
    }
}

#[test]
fn cuttle_tilts_as_it_is_told() {
    let rows = at_share(&load_log(SQUID_LOG.into()), "cuttle:tilt=-1,cuttle,cuttle:tilt=1", 20);
    assert!(rows.is_sorted_by(
        |a, b| a.counts.hits > b.counts.hits && a.counts.hit_bytes < b.counts.hit_bytes
    ));
}

#[test]
fn a_spec_with_lean_keeps_the_counts_of_the_release() {
    let specs = "cuttle:lean=-1,cuttle:lean=0,cuttle:lean=1";
    let rows = plain_rows(&load_log(SQUID_LOG.into()), specs, 8 << 20);
    assert!(rows.iter().map(|row| &row.policy).eq(specs.split(',')));
    let counts: Vec<_> = rows.iter().map(|row| [row.counts.hits, row.counts.hit_bytes]).collect();
    assert_eq!(counts, [[22_282, 192_199_454], [21_484, 205_239_502], [18_367, 217_197_299]]);
}

#[test]
fn cuttle_lets_go_of_what_was_popular_once_even_if_nothing_else_hits() {
    let turns = |ids: std::ops::Range<u32>| ids.cycle().take(200 * 40);
    let ids: Vec<_> = turns(0..40).chain(turns(40..80)).collect();
    let mut measure = Measure::default();
    measure.every = 4000.try_into().ok();
    let rows = rows(&trace(&of_size(1, &ids)), "cuttle", 60, &CacheOptions::default(), &measure);
    assert_eq!(rows[0].windows[3].window_hit_ratio, 1.0);
}

#[test]
fn cuttle_gives_up_most_of_a_full_cache_only_for_an_object_that_returns() {
    let requests = [at(0, 0, 20), at(0, 1, 90), at(0, 0, 20), at(0, 1, 90), at(0, 1, 90)];
    let (specs, options) = ("cuttle:lean=0", CacheOptions::default());
    let row = &rows(&trace(&requests), specs, 100, &options, &each_request())[0];
    assert_eq!((&pattern(row)[..], row.refused), ("..H.H", 1));
}

#[test]
fn cuttle_keeps_objects_that_return_rather_than_a_large_newcomer() {
    let small: Vec<_> = (0..4).cycle().take(40).collect();
    let requests = [of_size(20, &small), vec![at(40, 4, 90), at(41, 0, 20)]].concat();
    let row = &rows(&trace(&requests), "cuttle", 100, &CacheOptions::default(), &each_request())[0];
    assert_eq!((&pattern(row)[39..], row.refused, row.evictions), ("H.H", 1, 0));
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
