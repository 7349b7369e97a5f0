//! The description of a trace, against cases worked by hand and naive counts.

use std::collections::BTreeSet;

use cuttle_sim::analysis::{Analysis, analyze};
use cuttle_sim::{Error, Resources};
use cuttle_tracetool::trace::{ContentClass, Request, Trace};
use proptest::prelude::*;

use super::common::*;

fn describe(trace: &Trace) -> Analysis {
    analyze(trace, 2, &Resources::default()).unwrap()
}

#[test]
fn a_small_trace_is_described_as_by_hand() {
    // Object 1 grows at its second request.
    let steps = [(0, 100), (1, 300), (2, 100), (0, 100), (1, 900), (0, 100), (3, 50)];
    let analysis = describe(&trace_of((0..).zip(steps).map(|(second, (id, size))| {
        let mut request = Request::new(second * 1000, id, size);
        request.class = if id == 0 { ContentClass::Html } else { ContentClass::Gif };
        request
    })));
    assert_eq!([analysis.infinite.hits, analysis.infinite.hit_bytes], [2, 200]);
    assert_eq!((analysis.one_hit_objects, analysis.one_hit_share), (2, 0.5));
    assert_eq!([analysis.changed.objects, analysis.changed.requests], [1, 1]);
    let sizes = &analysis.object_sizes;
    assert_eq!([sizes.min, sizes.quantiles.p50, sizes.quantiles.p90], [50, 100, 300]);
    assert_eq!((analysis.size_mode, sizes.mean), (100, 137.5));

    let reuse = [&analysis.reuse.requests, &analysis.reuse.milliseconds, &analysis.reuse.bytes];
    let ranges = reuse.map(|reuse| reuse.as_ref().map(|reuse| reuse.min..=reuse.max).unwrap());
    assert_eq!(ranges, [2..=3, 2000..=3000, 500..=1000]);

    let classes: Vec<_> = analysis.classes.iter().map(|c| (c.class, c.objects, c.bytes)).collect();
    assert_eq!(classes[..2], [("gif", 3, 1350), ("html", 1, 300)]);
    let ids = [&analysis.top_by_requests, &analysis.top_by_bytes].map(|top| [top[0].id, top[1].id]);
    assert_eq!(ids, [[0, 1], [1, 0]]);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn periods_have_their_own_requests_even_if_time_steps_back(requests in random_requests()) {
        let Some(timeline) = describe(&trace_of(requests.clone())).timeline else { return Ok(()) };
        for (index, period) in timeline.periods.iter().enumerate() {
            let is_last = index + 1 == timeline.periods.len();
            let end = if is_last { i64::MAX } else { period.start_ms + timeline.period_ms as i64 };
            let own = || requests.iter().filter(|r| (period.start_ms..end).contains(&r.time_ms));
            let mut seen = BTreeSet::new();
            let object_bytes: u64 = own().filter(|r| seen.insert(r.id)).map(|r| r.size).sum();
            prop_assert_eq!(
                [period.requests, period.objects, period.object_bytes],
                [own().count() as u64, seen.len() as u64, object_bytes]
            );
        }
    }

    #[test]
    fn quantiles_of_a_histogram_are_barely_too_high(
        mut sizes in prop::collection::vec((0..1u64 << 40, 0..40u32).prop_map(|(n, by)| n >> by), 1..400)
    ) {
        let analysis = describe(&trace_of((0..).zip(&sizes).map(|(id, &size)| Request::new(0, id, size))));
        sizes.sort_unstable();
        let (exact, rough) = (analysis.object_sizes.quantiles, analysis.request_sizes.quantiles);
        for (percent, exact, rough) in [(10, exact.p10, rough.p10), (50, exact.p50, rough.p50), (99, exact.p99, rough.p99)] {
            prop_assert_eq!(exact, sizes[(sizes.len() * percent).div_ceil(100) - 1]);
            prop_assert!((exact..=exact + exact / 128).contains(&rough));
        }
        for bin in analysis.request_sizes.bins {
            let own = || sizes.iter().filter(|size| (bin.from..=bin.to).contains(size));
            prop_assert_eq!((bin.count, bin.sum), (own().count() as u64, own().sum()));
        }
    }
}

#[test]
fn the_exponent_of_a_generated_workload_is_found_again() {
    for exponent in [0.6, 0.9, 1.2] {
        let trace = generated(|w| (w.requests, w.objects, w.zipf) = (200_000, 50_000, exponent));
        let found = describe(&trace).popularity.zipf.unwrap().exponent;
        assert!((found - exponent).abs() < 0.05, "{found} for {exponent}");
    }
}

#[test]
fn an_empty_trace_and_a_small_budget_are_errors() {
    let mut resources = Resources::default();
    assert!(matches!(analyze(&trace_of([]), 1, &resources), Err(Error::Unsuitable(_))));
    resources.memory_budget = Some(1000);
    let outcome = analyze(&trace_of([Request::new(0, 0, 1)]), 1, &resources);
    assert!(matches!(outcome, Err(Error::Memory { .. })));
}

#[test]
fn the_top_objects_of_a_log_have_urls_that_cannot_steer_a_terminal() {
    let folder = Folder::new();
    folder.write_log("a.log", &["once", "\u{1b}[2J", "\u{1b}[2J"]);
    let url = r"http://a.example/\x1b[2J";
    assert!(folder.sim(&["analyze", "a.log"]).contains(url));
    let json = folder.json(&["analyze", "a.log"]);
    assert_eq!(json["top_by_requests"][0]["url"], url);
    assert_eq!(json["infinite"], folder.json(&["run", "a.log"])["infinite"]);
}
