//! `--plot`, and the figures behind it.

use cuttle_sim::report::Figure;
use cuttle_sim::{CacheOptions, Measure, Resources, Results, Simulation};
use cuttle_tracetool::trace::Trace;
use proptest::prelude::*;

use super::common::*;

/// The text of each `tag` element. The SVG must be well-formed.
fn texts(svg: &str, tag: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let elements = document.descendants().filter(|node| node.has_tag_name(tag));
    elements.filter_map(|node| Some(node.text()?.trim().to_owned())).collect()
}

fn assert_shows(svg: &str, wanted: &[&str]) {
    let shown = texts(svg, "text");
    for text in wanted {
        assert!(shown.iter().any(|shown| shown.contains(text)), "no {text} in {shown:?}");
    }
}

fn sweep(trace: &Trace, capacities: &[u64], every: u64) -> Results {
    let policies = ["lru", "gdsf", "pfoo"].map(|name| name.parse().unwrap());
    let simulations = Simulation::grid(&policies, capacities, &CacheOptions::default()).unwrap();
    let mut measure = Measure::default();
    measure.every = every.try_into().ok();
    cuttle_sim::run(trace, &simulations, &measure, &Resources::default()).unwrap()
}

#[test]
fn every_result_shows_its_values_on_hover() {
    let folder = Folder::new();
    let call = ["curve", SQUID_LOG, "--policy=lru,gdsf", "--size=1MB,4MB", "--plot=a.svg"];
    let (json, svg) = (folder.json(&call), folder.read("a.svg"));
    assert_shows(&svg, &["cache size", "1 MiB", "Byte hit ratio", "gdsf", "infinite cache"]);
    let tips = texts(&svg, "title").join("\n");
    for row in json["results"].as_array().unwrap() {
        let name = row["policy"].as_str().unwrap().split(':').next().unwrap();
        let (percent, mib) =
            (row["hit_ratio"].as_f64().unwrap() * 100.0, row["capacity"].as_u64().unwrap() >> 20);
        let tip = format!("{name}\nrequests that hit: {percent:.2}%\ncache size: {mib} MiB");
        assert!(tips.contains(&tip), "no {tip}");
    }
}

#[test]
fn threshold_and_replicate_draw_their_results() {
    let folder = Folder::new();
    folder.sim(&["threshold", SQUID_LOG, "--size=2MB", "--plot=t.svg"]);
    assert_shows(&folder.read("t.svg"), &["threshold", "H_gdsf", "H_lfuda", "best: "]);
    folder.sim(&["replicate", SQUID_LOG, "--size=4MB", "--generations=3", "--plot=r.svg"]);
    assert_shows(&folder.read("r.svg"), &["genetic-primary", "lru, 7 MiB"]);
}

#[test]
fn the_kind_of_chart_follows_the_results() {
    let trace = generated(|w| (w.requests, w.objects) = (3000, 500));
    let svg = |results: &Results| Figure::of_results("a", results).to_string();
    let one_size = sweep(&trace, &[1 << 20], 0);
    let ratio = format!("{:.2}%", one_size.rows[1].counts.hit_ratio * 100.0);
    assert_shows(&svg(&one_size), &["Hit ratio, at 1 MiB", &ratio]);

    let windows = svg(&sweep(&trace, &[1 << 20], 1));
    assert_shows(&windows, &["Hit ratio so far", "Byte hit ratio by window"]);
    assert!(texts(&windows, "title").len() <= 4 * 2 * 200);

    let traces = ["monday", "tuesday"].map(|name| (name.to_owned(), one_size.clone()));
    assert_shows(&svg(&Results::join(traces.into_iter())), &["monday: 3,000", "tuesday: 3,000"]);
}

#[test]
fn a_policy_keeps_its_colour_whatever_stands_beside_it() {
    let folder = Folder::new();
    let colour_of_last_line = |policies| {
        folder.sim(&["curve", SQUID_LOG, "--points=3", "--policy", policies, "--plot=a.svg"]);
        let svg = folder.read("a.svg");
        let document = roxmltree::Document::parse(&svg).unwrap();
        let marker = document.descendants().rfind(|node| node.has_tag_name("polygon"));
        marker.unwrap().attribute("fill").unwrap().to_owned()
    };
    assert_eq!(colour_of_last_line("gdsf"), colour_of_last_line("arc,lru,gdsf"));
    assert_ne!(colour_of_last_line("gdsf"), colour_of_last_line("gdsf,arc"));
}

#[test]
fn names_stay_text_and_bad_paths_are_named() {
    let folder = Folder::new();
    folder.write_log(HOSTILE_NAME, &["a", "a"]);
    folder.sim(&["curve", HOSTILE_NAME, "--plot=a.svg"]);
    assert_shows(&folder.read("a.svg"), &[r"<img src=x onerror=alert(1)>&\x1b.log"]);
    assert!(folder.complaint(2, &["curve", SQUID_LOG, "--plot=a.png"]).contains(".svg"));
    assert!(folder.complaint(1, &["curve", SQUID_LOG, "--plot=no/a.svg"]).contains("no/a.svg"));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_results_make_a_sound_picture(
        requests in random_requests(),
        capacities in prop::collection::vec(prop_oneof![0..3u64, 0..500u64, Just(u64::MAX)], 0..4),
        every in prop_oneof![Just(0), 1..400u64],
    ) {
        let svg = Figure::of_results("a", &sweep(&trace_of(requests), &capacities, every)).to_string();
        assert_shows(&svg, &["Hit ratio"]);
        prop_assert!(!svg.contains("NaN"));
    }
}
