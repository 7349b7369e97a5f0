//! A whole replay under each policy, in a cache of a tenth of the objects' bytes.

use criterion::{Criterion, Throughput};
use cuttle_sim::policy::families;
use cuttle_sim::{CacheOptions, Measure, Resources, Simulation};

pub fn bench(criterion: &mut Criterion) {
    let trace = crate::trace_of(&crate::workload(1_000_000));
    let capacity = trace.summary().object_bytes / 10;
    let mut group = criterion.benchmark_group("policy");
    group.throughput(Throughput::Elements(trace.summary().requests));
    for family in families() {
        let simulations = Simulation::grid(
            &[family.name.parse().unwrap()],
            &[capacity],
            &CacheOptions::default(),
        )
        .unwrap();
        group.bench_function(family.name, |bencher| {
            bencher.iter(|| {
                cuttle_sim::run(&trace, &simulations, &Measure::default(), &Resources::default())
                    .unwrap()
            });
        });
    }
}
