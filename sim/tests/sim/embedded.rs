//! What the simulator measures is what the keyed cache does.

#[path = "../../../core/tests/cache/every_policy.rs"]
mod every_policy;

use cuttle_core::Limits;
use cuttle_core::cache::{Entry, IdentityHasher, SliceCache};
use cuttle_core::catalog::Spec;
use cuttle_core::policy::Policy;
use cuttle_sim::{CacheOptions, Measure, Resources, Row, Simulation};
use cuttle_tracetool::trace::{Columns, Trace};
use every_policy::{Visitor, visit_each};

use crate::support::{BU_TRACES, load_log, public_data};

fn public_trace(file: &str) -> Option<Trace> {
    public_data(file).map(load_log)
}

/// The rows of `policy` at 0.1 %, 1 % and 10 % of the objects' bytes.
fn simulate(trace: &Trace, policy: &str) -> Vec<Row> {
    let sizes = [1000, 100, 10].map(|one_in| trace.summary().object_bytes / one_in);
    let grid = Simulation::grid(&[policy.parse().unwrap()], &sizes, &CacheOptions::default());
    cuttle_sim::run(trace, &grid.unwrap(), &Measure::default(), &Resources::default()).unwrap().rows
}

#[derive(Debug, Default, PartialEq)]
struct Tally {
    hits: u64,
    hit_bytes: u64,
    evictions: u64,
}

/// With a slot for every object no ghost is lost, and an id hashes to itself as it does in `sim`.
fn through_keyed_cache<P: Policy>(trace: &Trace, policy: P, capacity: u64) -> Tally {
    let mut entries: Vec<_> = (0..trace.summary().objects).map(|_| Entry::VACANT).collect();
    let limits = Limits::new(capacity);
    let mut cache = SliceCache::with_entries(&mut entries, policy, limits, IdentityHasher::new());
    let (mut tally, mut reader) = (Tally::default(), trace.reader(Columns::empty()));
    while let Some(block) = reader.next_block().unwrap() {
        for request in block.requests() {
            if request.changed {
                cache.remove(&request.id);
            }
            if cache.get(&request.id).is_some() {
                tally.hits += 1;
                tally.hit_bytes += request.size;
            } else {
                let _ = cache.insert(request.id, (), request.size, |_| tally.evictions += 1);
            }
        }
    }
    tally
}

struct SideBySide(Trace);

impl Visitor for SideBySide {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        for Row { capacity, counts, evictions, .. } in simulate(&self.0, &spec.to_string()) {
            let expected = Tally { hits: counts.hits, hit_bytes: counts.hit_bytes, evictions };
            assert_eq!(
                through_keyed_cache(&self.0, make(), capacity),
                expected,
                "{spec} in {capacity}"
            );
        }
    }
}

#[test]
fn the_keyed_cache_gets_the_hits_of_sim_on_bu_272() {
    if let Some(trace) = public_trace(BU_TRACES[0]) {
        // The keyed cache keeps the cost that an object was stored with.
        let specs = Spec::examples().filter(|spec| !spec.values().is("cost", "latency"));
        visit_each(specs, &mut SideBySide(trace));
    }
}

#[test]
fn integer_keys_stay_within_a_tenth_of_a_point() {
    for trace in BU_TRACES.into_iter().filter_map(public_trace) {
        let costly = ["gds:cost=packets", "gdsf:cost=packets", "lfuda:cost=packets"];
        for name in ["lru", "hlru", "lfuda", "gds", "gdsf", "rasm"].into_iter().chain(costly) {
            let integer = simulate(&trace, &format!("{name}:keys=int"));
            for (float, integer) in simulate(&trace, name).iter().zip(integer) {
                let points = 100.0 * (float.counts.hit_ratio - integer.counts.hit_ratio).abs();
                assert!(points <= 0.1, "{name} in {}: {points} points apart", float.capacity);
            }
        }
    }
}
