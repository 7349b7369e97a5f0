//! Criterion benchmarks: `cargo bench -p cuttle-bench -- heap`, `policy`, `parse` or `decode`.

mod heap;
mod policies;
mod reading;

use std::time::Duration;

use criterion::Criterion;
use cuttle_tracetool::generate::Workload;
use cuttle_tracetool::trace::Trace;

fn workload(requests: u64) -> Workload {
    let mut workload = Workload::default();
    (workload.requests, workload.objects) = (requests, (requests / 5) as u32);
    workload
}

fn trace_of(workload: &Workload) -> Trace {
    let mut bytes = Vec::new();
    workload.iter().unwrap().write_trace(&mut bytes, |_, _| {}).unwrap();
    Trace::from_bytes(bytes).unwrap()
}

fn main() {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    let mut criterion = brief.measurement_time(Duration::from_secs(2)).configure_from_args();
    heap::bench(&mut criterion);
    policies::bench(&mut criterion);
    reading::parse(&mut criterion);
    reading::decode(&mut criterion);
    criterion.final_summary();
}
