//! How well a sample stands for its trace.

use cuttle_sim::analysis::Curve;
use cuttle_sim::{Resources, Sample};

use super::common::*;

#[test]
fn a_sample_has_its_share_of_the_traffic_and_nearly_the_same_ratios() {
    let trace = generated(|w| (w.requests, w.max_size) = (600_000, Some(1 << 20)));
    let sample = Sample::draw(&trace, 0.1).unwrap();
    let (whole, part) = (trace.summary(), sample.trace().summary());
    for (whole, part) in [
        (whole.requests, part.requests),
        (whole.bytes, part.bytes),
        (whole.objects, part.objects),
        (whole.object_bytes, part.object_bytes),
    ] {
        assert!((part as f64 / whole as f64 - 0.1).abs() < 0.002, "{part} of {whole}");
    }

    let policies = vec!["lru".parse().unwrap(), "gdsf".parse().unwrap()];
    let curve = Curve::new(policies, vec![whole.object_bytes / 10]);
    let rows = |sample| curve.measure(&trace, sample, &Resources::default()).unwrap().results.rows;
    for (exact, sampled) in rows(None).iter().zip(rows(Some(&sample))) {
        assert_eq!(exact.capacity, sampled.capacity);
        assert!((exact.counts.hit_ratio - sampled.counts.hit_ratio).abs() < 0.02, "{sampled:?}");
    }
}

#[test]
fn a_whole_sample_is_exact_and_a_small_one_warns() {
    let folder = Folder::new();
    let whole = folder.json(&["curve", SQUID_LOG, "--sample=100%"]);
    assert_eq!(whole["results"], folder.json(&["curve", SQUID_LOG])["results"]);
    assert!(folder.complaint(0, &["curve", SQUID_LOG, "--sample=5%"]).contains("too few to trust"));
}
