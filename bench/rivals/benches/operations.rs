//! The time of one request to a full cache: a look-up, and on a miss an insert that evicts.

use std::hint::black_box;

use cpu_time::ThreadTime;
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, criterion_group, criterion_main};
use cuttle_bench_rivals::{Contender, LruByCount, Ours, Quick};
use cuttle_core::policy::{Cost, Gdsf, Lru};
use rand::{RngExt, SeedableRng};
use rand_distr::Zipf;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Enough that the branch predictor cannot learn them, and that no cache holds them all.
const KEYS: usize = 1 << 22;

#[derive(Clone, Copy, Debug)]
enum Workload {
    /// Held keys, at random.
    Hit,
    /// Keys that are not held.
    Miss,
    /// Zipf 0.9, over ten times the keys that fit.
    Zipf,
}

impl Workload {
    fn keys(self, entries: u64) -> Vec<u64> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let zipf = Zipf::new(10.0 * entries as f64, 0.9).expect("the parameters are positive");
        let draw = || match self {
            Self::Hit => random.random_range(0..entries),
            Self::Miss => random.random(),
            Self::Zipf => random.sample(zipf) as u64,
        };
        std::iter::repeat_with(draw).take(KEYS).collect()
    }
}

struct Race<'a> {
    group: BenchmarkGroup<'a, WallTime>,
    entries: u64,
    keys: Vec<u64>,
}

impl Race<'_> {
    fn enter<C: Contender>(&mut self, name: &str, make: impl Fn() -> C) {
        let (mut keys, mut full) = (self.keys.iter().cycle(), None);
        self.group.bench_function(name, |bencher| {
            let cache = full.get_or_insert_with(|| {
                let mut cache = make();
                (0..self.entries).for_each(|key| _ = cache.request(key, 1));
                cache
            });
            bencher.iter_custom(|requests| {
                // The thread's own time is less disturbed by other programs than the wall's.
                let start = ThreadTime::now();
                for &key in keys.by_ref().take(requests as usize) {
                    black_box(cache.request(key, 1));
                }
                start.elapsed()
            });
        });
    }
}

fn operations(criterion: &mut Criterion) {
    for entries in [1000, 1_000_000] {
        for workload in [Workload::Hit, Workload::Miss, Workload::Zipf] {
            let group = criterion.benchmark_group(format!("{workload:?}/{entries}").to_lowercase());
            let mut race = Race { group, entries, keys: workload.keys(entries) };
            let slots = entries as usize;
            race.enter("lru-crate", || LruByCount::new(slots));
            race.enter("quick_cache", || Quick::new(entries));
            race.enter("lru", || Ours::new(<Lru>::new(), slots, entries));
            race.enter("lru-spare-slots", || Ours::new(<Lru>::new(), 2 * slots, entries));
            race.enter("gdsf", || Ours::new(<Gdsf>::new(Cost::One), slots, entries));
            race.group.finish();
        }
    }
}

criterion_group!(benches, operations);
criterion_main!(benches);
