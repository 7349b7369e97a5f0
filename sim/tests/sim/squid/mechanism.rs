//! Each of Squid's peculiarities by itself.

use cuttle_tracetool::trace::Request;

use super::common::*;

/// 256 blocks, with the low mark at 230.4 and the high mark at 243.2.
const DISK: &str = "cache_mem 0 MB\ncache_dir ufs /a 1 1 1\n";
/// 253 pages, of which the icons take 54.
const MEMORY: &str = "cache_mem 1 MB\n";

/// Requests for each of `ids` at one time, of one block or page each.
fn burst(ms: i64, ids: std::ops::Range<u32>) -> impl Iterator<Item = Request> {
    ids.map(move |id| at(ms, id, 100))
}

#[test]
fn nothing_is_stored_once_whole_blocks_pass_the_capacity() {
    let row = replay(DISK, burst(0, 0..300).chain(burst(999, 0..300)));
    assert_eq!((row.counts.hits, row.evictions, row.refused), (257, 0, 2 * 43));
}

#[test]
fn the_block_size_can_be_changed() {
    let mut config = config(DISK);
    config.block_size = 512;
    assert_eq!(simulate(&config, &trace_of(burst(0, 0..3000))).refused, 3000 - 2049);
}

#[test]
fn the_purge_stops_below_the_low_mark_though_the_high_mark_was_never_reached() {
    assert_eq!(replay(DISK, burst(0, 0..235).chain(burst(1000, 234..235))).evictions, 5);
}

#[test]
fn the_purge_keeps_to_its_pace_and_catches_up_in_a_quiet_time() {
    let conf = "cache_mem 0\ncache_swap_low 50\ncache_swap_high 100\ncache_dir ufs /a 8 1 1";
    let evictions_by = |ms| replay(conf, burst(0, 0..1536).chain(burst(ms, 1535..1536))).evictions;
    // Half way between the marks: 300 / 2 + 20. Then 342 of 1024 blocks over: 100 + 20.
    assert_eq!([1000, 2000].map(evictions_by), [170, 290]);
    assert_eq!(evictions_by(i64::MAX - START_MS), 513);
}

#[test]
fn objects_outside_the_size_limits_are_not_stored() {
    let conf = format!("{DISK}minimum_object_size 2 KB\nmaximum_object_size 8 KB");
    // The smallest reply shows that headers take 300 bytes, which the minimum does not count.
    let sizes = [300, 2347, 2348, 8192, 8193];
    let once = || (0..).zip(sizes).map(|(id, size)| at(0, id, size));
    assert_eq!(replay(&conf, once().chain(once())).counts.hit_bytes, 2348 + 8192);
}

#[test]
fn each_cache_dir_takes_the_sizes_that_it_is_meant_for() {
    let conf = "cache_mem 0\ncache_dir ufs /small 1 1 1 max-size=1000\n\
                cache_dir ufs /large 64 1 1 min-size=1001 max-size=9000000\n\
                cache_dir ufs /old 64 1 1 no-store";
    let row = replay(conf, burst(0, 0..300).chain([at(0, 300, 8 * MB), at(0, 300, 8 * MB)]));
    assert_eq!((row.refused, row.counts.hit_bytes, row.capacity), (43, 8 * MB, 129 * MB));
}

#[test]
fn least_load_fills_the_emptiest_dir_and_round_robin_each_in_turn() {
    let evictions = |algorithm| {
        // Least-load would prefer a dir with a lower limit on objects, so both have the same.
        let second = "cache_dir ufs /b 8 1 1\nmaximum_object_size 1 MB";
        let conf = format!("{DISK}{second}\nstore_dir_select_algorithm {algorithm}");
        replay(&conf, burst(0, 0..480).chain(burst(1000, 479..480))).evictions
    };
    assert_eq!(["least-load", "round-robin"].map(evictions), [0, 10]);
}

#[test]
fn full_memory_makes_room_only_once_a_second() {
    let row = replay(MEMORY, burst(0, 0..300).chain(burst(1000, 300..400)));
    assert_eq!((row.evictions, row.refused), (2, 400 - 199 - 2));
}

#[test]
fn a_memory_victim_stays_on_disk_and_a_disk_victim_leaves_memory() {
    let conf = format!("{MEMORY}cache_dir ufs /a 8 1 1");
    let row = replay(&conf, burst(0, 0..200).chain(burst(0, 0..1)));
    assert_eq!((row.disk_hits, row.memory_hits, row.evictions), (Some(1), Some(0), 0));

    let conf = "cache_mem 8 MB\ncache_dir ufs /a 1 1 1";
    let row = replay(conf, burst(0, 0..235).chain(burst(1000, 0..235)));
    assert_eq!((row.disk_hits, row.memory_hits), (Some(0), Some(230)));
}

#[test]
fn memory_keeps_what_its_mode_and_limit_allow() {
    let memory_hits = |line: &str| {
        let conf = format!("cache_dir ufs /a 8 1 1\n{line}");
        let row = replay(&conf, [at(0, 0, 600 * KB); 3].into_iter().chain([at(0, 1, KB); 3]));
        assert_eq!(row.counts.hits, 4);
        row.memory_hits.unwrap()
    };
    assert_eq!(memory_hits(""), 2);
    assert_eq!(memory_hits("maximum_object_size_in_memory 1 MB"), 4);
    assert_eq!(memory_hits("memory_cache_mode disk"), 1);
    assert_eq!(memory_hits("memory_cache_mode never"), 0);
}

#[test]
fn a_changed_object_is_fetched_again_and_frees_its_space() {
    let versions = (0..100).map(|version| at(0, 0, 500 * KB + version));
    let row = replay(DISK, versions.chain([at(1000, 0, 500 * KB + 99)]));
    assert_eq!((row.counts.hits, row.evictions, row.refused), (1, 0, 0));
}

#[test]
fn refresh_pattern_applies_to_the_objects_that_have_times() {
    let config = config(&format!("{DISK}refresh_pattern . 0 10% 60"));
    let dated = |seconds: i64| {
        let mut request = at(seconds * 1000, 0, KB);
        request.last_modified = Some(START_MS / 1000 - 1000);
        request
    };
    let undated = [at(100_000, 1, KB), at(900_000, 1, KB)];
    let trace = trace_of([0, 99, 100].map(dated).into_iter().chain(undated));
    let row = simulate(&config, &trace);
    assert_eq!((row.fresh_hits, row.refresh_hits), (Some(2), Some(1)));
    assert_eq!(config.caveats(trace.summary()), [""; 0]);
}

#[test]
fn a_trace_without_times_is_refused() {
    let trace = trace_of([Request::new(0, 0, KB)]);
    let error = config("").simulation(trace.summary()).unwrap_err();
    assert!(error.to_string().contains("has no times"));
}
