//! The parts of a past, on made-up evidence.

use super::curve::{Curve, Sightings};
use super::distances::Drawn;
use super::firsts::{First, Tag};
use super::freshness::{Inherited, LongTtls};
use super::ghosts::Templates;
use super::horizon::{Horizons, Sounding};
use super::stack::stack;
use super::uses::Popularity;
use crate::servers::infer::LogSemantics;
use crate::servers::key::{EntryId, UrlId};
use crate::servers::random::{CounterRng, evenly};
use crate::servers::scenario::Subject;

const MB: f64 = 1e6;

/// The first request of the `number`th object, in a log whose objects all take this `space`.
fn first(number: u32, space: f32, tag: Tag) -> First {
    let (url, object) = (UrlId(number), EntryId(number));
    let (position, size, marks) = (number.into(), space as u64, Default::default());
    First {
        subject: Subject { position, size, url, object, marks },
        after_s: 0.0,
        space,
        seen: (number + 1) as f32 * space,
        ttl_s: None,
        folder: Some(number % 2),
        requests: 1,
        return_s: None,
        tag,
        watched_s: 0.0,
        last_tag: tag,
        is_usable: true,
    }
}

#[test]
fn a_power_law_is_recovered_from_distances_that_are_mostly_censored() {
    let beyond = |distance: f64| (1.0 + distance / MB).powf(-0.3);
    let (footprint, horizon, mut sightings) = (50.0 * MB, 200.0 * MB, Sightings::default());
    for number in 0..20_000 {
        let distance = MB * ((1.0 - evenly(number)).powf(-1.0 / 0.3) - 1.0);
        let seen = footprint * (number + 1) as f64 / 20_000.0;
        match distance {
            _ if distance <= seen => sightings.add_exact(distance),
            _ if distance <= horizon => sightings.add_between(seen, horizon),
            _ => sightings.add_beyond(horizon),
        }
    }
    let curve = Curve::fit(&sightings, horizon, footprint, 3600.0);
    for (distance, most) in [(10.0, 0.01), (100.0, 0.01), (200.0, 0.01), (400.0, 0.02)] {
        // A draw depends only on how the shares compare.
        let share = curve.share_beyond(distance * MB) / curve.share_beyond(MB);
        let error = share - beyond(distance * MB) / beyond(MB);
        assert!(error.abs() < most, "{error} at {distance} MB");
    }
    assert!((curve.age_s(footprint) - 3600.0).abs() < 1.0);
    assert!(curve.age_s(2.0 * footprint) > 7200.0);
}

#[test]
fn the_stack_gives_each_first_request_its_distance() {
    let firsts: Vec<_> = (0..500).map(|number| first(number, 1e4, Tag::Fresh)).collect();
    let distance = |one: &First| one.seen + 2e7 * evenly(one.subject.position as usize) as f32;
    let distances: Vec<_> = firsts.iter().map(distance).collect();
    let drawn: Vec<_> =
        distances.iter().map(|&distance| Drawn { distance, ..Drawn::NEW }).collect();
    let places = stack(&firsts, &drawn, 1e9);
    assert_eq!(places.len(), firsts.len());
    for (at, place) in places.iter().enumerate() {
        // Earlier requests for objects below it move those to the top.
        let risen = places[at..].iter().filter(|below| below.first < place.first).count();
        let (found, wanted) = (place.depth + risen as f32 * 1e4, distances[place.first as usize]);
        assert!((found - wanted).abs() < 1e4 + 0.02 * wanted, "{found} for {wanted}");
    }
    assert!(stack(&firsts[..1], &[Drawn::NEW], 1e9).is_empty());
}

#[test]
fn a_few_ghosts_fill_a_large_cache_with_the_logs_mix_of_sizes() {
    let space = |number| if number % 10 == 0 { 9e4 } else { 1e4 };
    let firsts: Vec<_> =
        (0..1000).map(|number| first(number, space(number), Tag::Absent)).collect();
    let ghosts = Templates::of(&firsts).ghosts(1e12, 1e12, |above| above);
    let bytes = |least| {
        let large = ghosts.iter().filter(|ghost| ghost.subject.size >= least);
        large.map(|ghost| (ghost.subject.size << ghost.weight_log2) as f64).sum::<f64>()
    };
    assert!(ghosts.len() < 2500, "{}", ghosts.len());
    assert!((bytes(0) / 1e12 - 1.0).abs() < 0.02 && (bytes(20_000) / 1e12 - 0.5).abs() < 0.05);
}

#[test]
fn each_size_gets_the_horizon_at_which_the_model_finds_it() {
    let space = |number| if number % 2 == 0 { 1e3 } else { 1e6 };
    let firsts: Vec<_> =
        (0..4000).map(|number| first(number, space(number), Tag::Absent)).collect();
    let soundings = firsts.iter().enumerate().map(|(at, first)| {
        let distance = 1e9 * evenly(at / 2) as f32;
        Sounding { first, distance, is_found: distance < if at % 2 == 0 { 8e8 } else { 2e8 } }
    });
    let horizons = Horizons::at(1.0).sounded(soundings);
    let [small, large] = [0, 1].map(|at| horizons.by_class[firsts[at].class()]);
    assert!((small / 8e8 - 1.0).abs() < 0.1 && (large / 2e8 - 1.0).abs() < 0.1);
    assert_eq!(horizons.usual, large);
}

#[test]
fn older_copies_are_stale_more_often_in_the_folder_where_some_were() {
    // A fifth of one folder's copies are found stale after 1,000 s.
    let tag = |number| if number % 10 == 0 { Tag::Stale } else { Tag::Fresh };
    let found: Vec<_> = (0..2000).map(|number| first(number, 1e4, tag(number))).collect();
    let copies = found.iter().map(|first| Inherited { first, gap_s: 1000.0 });
    let ttls = LongTtls::fit(copies, &LogSemantics::default(), 100.0);
    let is_stale = |first: &First, gap_s: f64| {
        let copy = ttls.draw(first, gap_s);
        copy.ttl_s.is_some_and(|ttl_s| f64::from(ttl_s) - f64::from(copy.age_s) < gap_s)
    };
    assert!(found.iter().all(|first| is_stale(first, 1000.0) == (first.tag == Tag::Stale)));
    let share = |folder: u32, gap_s| {
        let absent = (0..2000u32).map(|number| first(2 * number + folder, 1e4, Tag::Absent));
        absent.filter(|first| is_stale(first, gap_s)).count() as f64 / 2000.0
    };
    assert!((share(0, 1000.0) - 0.2).abs() < 0.04 && (share(0, 4000.0) - 0.59).abs() < 0.06);
    assert!(share(1, 4000.0) < 0.02);
}

#[test]
fn uses_rise_with_an_objects_requests_and_with_the_caches_memory() {
    let popularity = Popularity { shape: 0.3, burst_share: 0.0, rng: CounterRng::new("test") };
    let mean = |requests, memory_s| {
        let pace = |draw| popularity.pace(requests, 1000.0, 100.0, draw);
        (0..1000).map(|draw| f64::from(popularity.uses(pace(draw), memory_s))).sum::<f64>() / 1000.0
    };
    assert!(
        mean(1, 10.0) < 1.1 && mean(1, 1000.0) > 2.0 && mean(20, 1000.0) > 5.0 * mean(1, 1000.0)
    );
}
