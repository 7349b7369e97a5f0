//! A sample is measured as its trace would be, or says that it cannot be trusted.

use std::sync::Mutex;

use cuttle_sim::{Input, Observer, Run};
use cuttle_tracetool::generate::Workload;
use cuttle_tracetool::trace::Request;

use super::common::*;

#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Observer for Warnings {
    fn warn(&self, warning: &str) {
        self.0.lock().unwrap().push(warning.into());
    }
}

/// A tenth of 400,000 requests for objects of up to 64 KiB, of which `edit` may change some.
fn sampled(size: &str, edit: impl Fn(&mut Request)) -> Run {
    let mut workload = Workload::default();
    (workload.requests, workload.objects, workload.max_size) = (400_000, 300_000, Some(64 << 10));
    let requests = workload.iter().unwrap().map(|request| with(request, &edit));
    let mut run = Run::new(Input::Trace { name: String::new(), trace: trace_of(requests).into() });
    (run.policies, run.sizes) = (vec!["lru".into()], vec![size.parse().unwrap()]);
    run.sample = Some(0.1);
    run
}

fn with_large_objects(size: &str) -> Run {
    sampled(size, |request| {
        if request.id % 500 == 7 {
            request.size = 30 << 20;
        }
    })
}

#[test]
fn objects_that_the_shrunken_cache_cannot_hold_are_warned_of() {
    let mut in_memory = with_large_objects("1TB");
    in_memory.layout.memory_size = Some("250MB".parse().unwrap());
    for run in [with_large_objects("250MB"), with_large_objects("400MB"), in_memory] {
        let warnings = Warnings::default();
        let swept = run.sweep(&warnings).unwrap().rows.remove(0);
        let doubt = swept.sample_warning.unwrap();
        assert!(doubt.contains("cannot be trusted for a cache of"), "{doubt}");
        assert_eq!(*warnings.0.lock().unwrap(), [doubt.as_str()]);
        assert_eq!(run.curves(2, &[], &()).unwrap().results.rows[0].sample_warning, Some(doubt));
    }
}

#[test]
fn a_sample_without_a_warning_is_close() {
    let mut run = sampled("100MB", |_| {});
    let part = run.sweep(&()).unwrap().rows.remove(0);
    run.sample = None;
    let whole = run.sweep(&()).unwrap().rows.remove(0).counts;
    assert_eq!(part.sample_warning, None);
    assert!((part.counts.hit_ratio - whole.hit_ratio).abs() < 0.02, "{part:?} {whole:?}");
    assert!((part.counts.byte_hit_ratio - whole.byte_hit_ratio).abs() < 0.03, "{part:?} {whole:?}");
}

#[test]
fn warm_up_and_windows_are_in_requests_of_the_whole_trace() {
    let mut run = sampled("100MB", |_| {});
    (run.measure.warmup, run.measure.every) = ("100000".parse().unwrap(), 70_000.try_into().ok());
    let row = run.sweep(&()).unwrap().rows.remove(0);
    assert!(row.counts.requests.abs_diff(30_000) < 600, "{row:?}");
    let ends: Vec<_> = row.windows.iter().map(|window| window.running.requests).collect();
    assert_eq!(ends, [7, 14, 21, 28, 30].map(|part| row.counts.requests * part / 30));
    assert_eq!(run.curves(2, &[], &()).unwrap().results.rows[0].counts, row.counts);
    run.measure.every = None;
    assert_eq!(run.curves(2, &[], &()).unwrap().results.rows[0].counts, row.counts);
    run.measure.every = 3.try_into().ok();
    assert!(run.sweep(&()).unwrap_err().to_string().contains("--every must be at least"));
}
