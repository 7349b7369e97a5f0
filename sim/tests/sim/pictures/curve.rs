//! Curves against plain replays.

use cuttle_sim::analysis::{Curve, Curves, Ratio, Target, spread_sizes};
use cuttle_sim::{Measure, Resources, Results, Simulation, Warmup};
use cuttle_tracetool::trace::{Request, Trace};
use proptest::prelude::*;

use super::common::*;

fn curve_of(policies: &[&str], capacities: impl IntoIterator<Item = u64>) -> Curve {
    let policies = policies.iter().map(|name| name.parse().unwrap()).collect();
    Curve::new(policies, capacities.into_iter().collect())
}

fn measure(curve: &Curve, trace: &Trace) -> Curves {
    curve.measure(trace, None, &Resources::default()).unwrap()
}

fn replay(curve: &Curve, trace: &Trace) -> Results {
    let simulations = Simulation::grid(&curve.policies, &curve.capacities, &curve.options).unwrap();
    let mut measure = Measure::default();
    measure.warmup = curve.warmup;
    cuttle_sim::run(trace, &simulations, &measure, &Resources::default()).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_lru_curve_has_every_count_of_a_replay(
        requests in random_requests(),
        capacities in prop::collection::vec(0..320u64, 1..12),
        max_object_size in prop::option::of(0..40u64),
        warmup in prop_oneof![Just(0.0), 0.0..90.0],
    ) {
        let (trace, mut curve) = (trace_of(requests), curve_of(&["lru"], capacities));
        curve.options.max_object_size = max_object_size;
        curve.warmup = Warmup::Percent(warmup);
        prop_assert_eq!(measure(&curve, &trace).results, replay(&curve, &trace));
    }
}

#[test]
fn an_evicted_object_does_not_return_when_another_shrinks() {
    let steps = [(0, 40), (1, 80), (1, 10), (0, 40)];
    let trace = trace_of(steps.map(|(id, size)| Request::new(0, id, size)));
    let rows = measure(&curve_of(&["lru"], [119, 120]), &trace).results.rows;
    assert_eq!([rows[0].counts.hits, rows[1].counts.hits], [0, 1]);
}

#[test]
fn lru_takes_one_pass_for_any_number_of_sizes() {
    let trace = generated(|w| (w.requests, w.objects, w.max_size) = (5000, 1000, Some(1000)));
    let progress = |_, total| assert_eq!(total, 5000);
    let mut resources = Resources::default();
    resources.progress = Some(&progress);
    let curves = curve_of(&["lru"], 1000..3000).measure(&trace, None, &resources).unwrap();
    assert_eq!(curves.results.rows.len(), 2000);
}

#[test]
fn other_policies_and_layouts_are_replayed() {
    let trace = generated(|w| (w.requests, w.objects) = (70_000, 9000));
    let sizes = spread_sizes(trace.summary(), 5);
    let mut curve = curve_of(&["gdsf", "lru", "lru:admit=second-hit", "pfoo"], sizes);
    assert_eq!(measure(&curve, &trace).results, replay(&curve, &trace));
    curve.options.watermarks = cuttle_core::Watermarks::percent(50, 90);
    assert_eq!(measure(&curve, &trace).results, replay(&curve, &trace));
}

#[test]
fn a_size_that_is_found_reaches_its_target_and_a_slightly_smaller_one_does_not() {
    let trace = generated(|w| (w.requests, w.objects, w.max_size) = (20_000, 4000, Some(50_000)));
    // The first target is met below both sizes, and the second above them.
    let mut curve = curve_of(&["lru", "gdsf"], [2 << 20, 3 << 20]);
    curve.targets = vec![Target::new(Ratio::Hits, 0.2), Target::new(Ratio::Bytes, 0.7)];
    let sizings = measure(&curve, &trace).sizings;
    assert_eq!(sizings.len(), 4);
    for sizing in sizings {
        let enough = sizing.capacity.unwrap();
        let rows = replay(&curve_of(&[&sizing.policy], [enough / 100 * 98, enough]), &trace).rows;
        let reaches = rows.iter().map(|row| match sizing.target.ratio {
            Ratio::Hits => row.counts.hit_ratio >= sizing.target.at_least,
            _ => row.counts.byte_hit_ratio >= sizing.target.at_least,
        });
        assert_eq!(reaches.collect::<Vec<_>>(), [false, true], "{sizing}");
        assert_eq!(rows[1].counts, sizing.counts);
    }
}

#[test]
fn targets_are_answered_in_words_and_as_json() {
    let folder = Folder::new();
    folder.write_log("a.log", &["a", "a", "b", "c", "a"]);
    let call = ["curve", "a.log", "--target-hit-ratio", "20%,0.4,50%"];
    let answers = "lru needs 900 B (--size 900) for a hit ratio of 20.00%.\n";
    let text = folder.sim(&call);
    assert!(text.contains(answers), "{text}");
    assert!(
        text.ends_with("No size gives lru a hit ratio of 50.00%: it reaches 40.00% at most.\n")
    );
    let targets = &folder.json(&call)["targets"];
    assert!((2700..=2702).contains(&targets[1]["capacity"].as_u64().unwrap()));
    assert!(targets[2]["capacity"].is_null());
}

#[test]
fn the_curves_of_real_logs_equal_their_runs() {
    let logs = public_data("traces/bu-272.log.zst").into_iter().chain([SQUID_LOG.into()]);
    for log in logs {
        let flags = [log.to_str().unwrap(), "--policy=lru", "--size=0.1%,5%,20%,50%,100%"];
        let json = |command| Folder::new().json(&[&[command], &flags[..]].concat());
        assert_eq!(json("curve"), json("run"));
    }
}
