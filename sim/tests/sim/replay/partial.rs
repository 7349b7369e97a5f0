//! A miss that was only a 304 or a 206 stores nothing, in any kind of cache.

use cuttle_sim::analysis::{Curve, analyze};
use cuttle_sim::genetic::Scheme;
use cuttle_sim::{CacheOptions, Freshness, MemoryTier, Resources, Tiering};
use cuttle_tracetool::trace::{Request, Trace};

use super::common::*;

/// Object 0 is stored and changes. Two parts of it follow, then the whole twice, and a part.
fn parts_then_whole() -> Trace {
    let part = |request: Request| with(request, |request| request.sent = Some(1));
    let changed = with(part(at(2, 0, 10)), |request| request.changed = true);
    trace(&[
        at(1, 0, 10),
        changed,
        part(at(3, 0, 10)),
        at(4, 0, 10),
        at(5, 0, 10),
        part(at(6, 0, 10)),
    ])
}

#[test]
fn no_policy_or_layout_stores_a_part() {
    let mut layouts = vec![CacheOptions::default(); 4];
    for (options, tiering) in
        layouts[1..].iter_mut().zip([Tiering::Exclusive, Tiering::Overlapping])
    {
        options.memory.insert(MemoryTier::new("lru".parse().unwrap(), 50)).tiering = tiering;
    }
    layouts[3].freshness.insert(Freshness::default()).rules = vec!["0 0% 0".parse().unwrap()];
    for options in &layouts {
        let policies = "lru,gdsf,infinite,lru:admit=size:limit=20";
        for row in rows(&parts_then_whole(), policies, 100, options, &each_request()) {
            assert_eq!((pattern(&row).as_str(), row.refused), ("....HH", 2), "{options:?}");
        }
    }
    let simulations = Scheme::new(100).with_controls(&[1]).unwrap();
    let results =
        cuttle_sim::run(&parts_then_whole(), &simulations, &each_request(), &Resources::default());
    assert!(results.unwrap().rows.iter().all(|row| pattern(row) == "....HH"));
}

#[test]
fn the_yardsticks_and_curves_store_none_either() {
    let (trace, resources) = (parts_then_whole(), Resources::default());
    let policies = ["lru", "belady", "pfoo"].map(|name| name.parse().unwrap());
    let results =
        Curve::new(policies.into(), vec![100]).measure(&trace, None, &resources).unwrap().results;
    assert!(results.rows.iter().all(|row| row.counts.hits == 2), "{results:?}");
    assert_eq!(results.baseline.infinite.hits, 2);
    assert_eq!(analyze(&trace, 0, &resources).unwrap().infinite.hits, 2);
}

#[test]
fn a_part_of_an_evicted_object_evicts_nothing() {
    let part = with(at(3, 0, 10), |request| request.sent = Some(1));
    let trace = trace(&[at(1, 0, 10), at(2, 1, 10), part, at(4, 1, 10), at(5, 0, 10)]);
    let row = &rows(&trace, "lru", 10, &CacheOptions::default(), &each_request())[0];
    assert_eq!(pattern(row), "...H.");
}
