//! The memory tier and the threshold purge.

use std::time::Duration;

use cuttle_core::Watermarks;
use cuttle_sim::{CacheOptions, MemoryTier, Row, Tiering};
use cuttle_tracetool::trace::Request;
use proptest::prelude::*;

use super::common::*;

fn tiered(requests: &[Request], disk: u64, memory: u64, tiering: Tiering, largest: u64) -> Row {
    let mut options = CacheOptions::default();
    let tier = options.memory.insert(MemoryTier::new("lru".parse().unwrap(), memory));
    (tier.tiering, tier.max_object_size) = (tiering, Some(largest));
    rows(&trace(requests), "lru", disk, &options, &each_request()).remove(0)
}

#[test]
fn exclusive_tiers_add_up_and_overlapping_ones_do_not() {
    let requests = of_size(10, &[0, 1, 2, 0, 0, 3, 1]);
    let exclusive = tiered(&requests, 20, 10, Tiering::Exclusive, 10);
    assert_eq!((&pattern(&exclusive)[..], exclusive.evictions), ("...HH..", 2));
    assert_eq!([exclusive.memory_hits, exclusive.disk_hits], [Some(1), Some(1)]);
    let overlapping = tiered(&requests, 20, 10, Tiering::Overlapping, 10);
    assert_eq!((&pattern(&overlapping)[..], overlapping.evictions), ("....H..", 4));
}

/// LRU by bytes, oldest first.
#[derive(Default)]
struct Lru(Vec<(u32, u64)>);

impl Lru {
    fn used(&self) -> u64 {
        self.0.iter().map(|(_, size)| size).sum()
    }

    fn take(&mut self, id: u32) -> bool {
        self.0.extract_if(.., |(held, _)| *held == id).count() > 0
    }

    fn put(&mut self, id: u32, size: u64, capacity: u64) -> Vec<(u32, u64)> {
        let mut victims = Vec::new();
        if size <= capacity {
            while self.used() + size > capacity {
                victims.push(self.0.remove(0));
            }
            self.0.push((id, size));
        }
        victims
    }
}

fn purged(requests: &[Request], policy: &str, capacity: u64) -> Row {
    let mut options = CacheOptions::default();
    (options.reference_age, options.watermarks) =
        (Some(Duration::from_secs(6000)), Watermarks::percent(50, 90));
    rows(&trace(requests), policy, capacity, &options, &each_request()).remove(0)
}

#[test]
fn the_threshold_falls_geometrically() {
    // At 70 bytes, half way between the marks, it is the geometric mean of 6000 s and 60 s.
    let probe = |second| [at(0, 0, 20), at(500, 1, 50), at(second, 2, 1), at(second, 0, 20)];
    assert_eq!(pattern(&purged(&probe(599), "lru", 100)), "...H");
    assert_eq!(pattern(&purged(&probe(601), "lru", 100)), "....");
    // Above the high mark, age does not matter.
    assert_eq!(
        pattern(&purged(&[at(1, 0, 20), at(1, 1, 71), at(1, 2, 1), at(1, 0, 20)], "lru", 100)),
        "...."
    );
}

#[test]
fn history_lru_is_as_old_as_its_hth_request() {
    let probe = |first| {
        [
            at(first, 0, 20),
            at(990, 0, 20),
            at(990, 1, 50),
            at(990, 1, 50),
            at(1000, 2, 1),
            at(1000, 0, 20),
        ]
    };
    assert_eq!(pattern(&purged(&probe(401), "hlru", 100)), ".H.H.H");
    assert_eq!(pattern(&purged(&probe(399), "hlru", 100)), ".H.H..");
    assert_eq!(pattern(&purged(&probe(399), "lru", 100)), ".H.H.H");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn tiers_match_a_naive_model(requests in any_requests(), disk in 0..80u64, memory in 0..40u64, largest in 0..30u64, exclusive: bool) {
        let (mut upper, mut lower, mut memory_hits) = (Lru::default(), Lru::default(), 0);
        let mut expected = String::new();
        for &Request { id, size, changed, .. } in &requests {
            let (in_memory, on_disk) = (upper.take(id) && !changed, lower.take(id) && !changed);
            memory_hits += u64::from(in_memory);
            expected.push(if in_memory || on_disk { 'H' } else { '.' });
            let fits_memory = size <= memory.min(largest);
            if !exclusive || !fits_memory {
                lower.put(id, size, disk).iter().for_each(|(victim, _)| _ = upper.take(*victim));
            }
            let victims = if fits_memory { upper.put(id, size, memory) } else { Vec::new() };
            victims.iter().filter(|_| exclusive).for_each(|&(id, size)| _ = lower.put(id, size, disk));
        }
        let row = tiered(&requests, disk, memory, if exclusive { Tiering::Exclusive } else { Tiering::Overlapping }, largest);
        prop_assert_eq!((pattern(&row), row.memory_hits), (expected, Some(memory_hits)));
    }

    #[test]
    fn the_purge_matches_a_naive_model(requests in any_requests(), tens in 1..12u64) {
        let (mut cache, mut last_ms, mut expected) = (Lru::default(), [0; 12], String::new());
        let (capacity, low, high) = (tens * 10, tens * 5, tens * 9);
        for &Request { id, size, changed, time_ms, .. } in &requests {
            let hit = cache.take(id) && !changed;
            while !hit && size <= capacity && cache.used() > low {
                let threshold_ms = 6e6 * 0.01f64.powf((cache.used() - low) as f64 / (high - low) as f64);
                if cache.used() <= high && (time_ms - last_ms[cache.0[0].0 as usize]) as f64 <= threshold_ms {
                    break;
                }
                cache.0.remove(0);
            }
            cache.put(id, size, capacity);
            last_ms[id as usize] = time_ms;
            expected.push(if hit { 'H' } else { '.' });
        }
        prop_assert_eq!(pattern(&purged(&requests, "lru", capacity)), expected);
    }
}
