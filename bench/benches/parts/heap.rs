//! The indexed heap's operations, at a steady length.

use criterion::{BenchmarkId, Criterion};
use cuttle_core::order::{Heap, HeapLink, Queue, Rank};
use cuttle_core::store::{Blank, Row};

/// Numbers that look random enough, from the top of a Weyl sequence.
fn scattered(now: u64) -> u64 {
    now.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40
}

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("heap");
    for len in [1 << 10, 1 << 20] {
        let mut rows = vec![Row::<HeapLink, (), u32, ()>::BLANK; len as usize];
        let (store, mut heap) = (&mut rows.as_mut_slice(), Heap::EMPTY);
        (0..len).for_each(|slot| heap.push(store, slot as u32, Rank(scattered(slot)), slot));
        let mut now = len;
        group.bench_function(BenchmarkId::new("change", len), |bencher| {
            bencher.iter(|| {
                now += 1;
                heap.change(store, (scattered(!now) % len) as u32, Rank(scattered(now)), now);
            });
        });
        group.bench_function(BenchmarkId::new("remove and push", len), |bencher| {
            bencher.iter(|| {
                now += 1;
                let slot = (scattered(!now) % len) as u32;
                heap.remove(store, slot);
                heap.push(store, slot, Rank(scattered(now)), now);
            });
        });
        group.bench_function(BenchmarkId::new("pop and push", len), |bencher| {
            bencher.iter(|| {
                now += 1;
                let first = heap.pop(store).unwrap();
                heap.push(store, first.slot, Rank(first.rank.0 + scattered(now)), now);
            });
        });
    }
}
