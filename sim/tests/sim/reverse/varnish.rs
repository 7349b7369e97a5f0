//! Each of Varnish's rules, on a log that is short enough to follow by hand.

use super::common::*;

/// Two of these fill a storage of 1m to the byte.
const HALF: u64 = 512 * KB - 280;

#[test]
fn an_object_costs_its_body_and_a_record() {
    let log = |size| Log::of([(0.0, "/a", HALF), (0.1, "/b", size), (0.2, "/a", HALF)]);
    assert_eq!(log(HALF).under_varnish("malloc,1m").hits(), 1);
    assert_eq!(log(HALF + 1).under_varnish("malloc,1m").hits(), 0);
}

#[test]
fn a_hit_moves_an_object_only_after_lru_interval() {
    let log = Log::of(
        [(0.1, "/a"), (0.2, "/b"), (1.5, "/a"), (1.6, "/c"), (1.7, "/a")]
            .map(|(at, path)| (at, path, HALF)),
    );
    assert_eq!(log.under_varnish("malloc,1m").hits(), 1);
    assert_eq!(log.under_varnish("-smalloc,1m -plru_interval=1").hits(), 2);
}

#[test]
fn a_fetch_fails_after_nuke_limit_evictions() {
    let paths: Vec<_> = (0..100).map(|number| format!("/{number}")).collect();
    let small = paths.iter().map(|path| (0.0, &path[..], 10 * KB));
    let log = Log::of(small.chain([(1.0, "/large", 900 * KB); 2]));
    let row = log.under_varnish("malloc,1m");
    assert_eq!((row.hits(), row.lost_to("not_admitted")), (0, 1));
    assert_eq!(log.under_varnish("-smalloc,1m -pnuke_limit=100").hits(), 1);
}

#[test]
fn a_hit_in_grace_renews_the_copy() {
    let log = Log::of([0.5, 12.5, 24.5, 40.5].map(|at| (at, "/a", 9)));
    let row = log.under_varnish("-smalloc,1m -t5");
    assert_eq!((row.hits(), row.lost_to("expired")), (2, 1));
    assert_eq!(log.under_varnish("-smalloc,1m -t5 -pdefault_grace=1").hits(), 0);
}

#[test]
fn what_always_misses_or_is_passed_takes_no_room() {
    let mut log = Log::default();
    for round in 0..20 {
        let at = f64::from(round) / 10.0;
        log.tagged(at, "/public/a", HALF, if round == 0 { "miss" } else { "hit" });
        log.tagged(at, "/public/b", HALF, if round == 0 { "miss" } else { "hit" });
        log.tagged(at, "/private/c", HALF, "miss");
        log.tagged(at, "/public/a", HALF, "pass");
    }
    let row = log.under_varnish("malloc,1m");
    assert_eq!((row.hits(), row.lost_to("cannot_be_stored")), (38, 40));
}

#[test]
fn a_copy_takes_the_room_of_its_compressed_form() {
    let mut log = Log::default();
    for (at, path, size, tag) in [
        (0.0, "/a", HALF, "miss"),
        (0.1, "/a", HALF / 4, "hit"),
        (0.2, "/b", 2 * HALF, "miss"),
        (0.3, "/a", HALF / 4, "miss"),
        (0.4, "/c", HALF + KB, "miss"),
        (0.5, "/a", HALF / 4, "hit"),
    ] {
        log.tagged(at, path, size, tag);
    }
    assert_eq!(log.under_varnish("malloc,1m").hits(), 2);
}

#[test]
fn a_first_cache_would_store_a_404_but_no_302() {
    let mut log = Log::of([(0.0, "/a", 9)]);
    for status in [404, 302, 404, 302] {
        log.line(1.0, 0.0, &format!("\"GET /{status} HTTP/1.1\" {status} 9 - \"-\""));
    }
    assert_eq!(log.under_varnish("malloc,1m").hits(), 1);
}

#[test]
fn short_lived_objects_take_no_room() {
    let log = Log::of(["/a", "/b", "/c", "/a"].map(|path| (0.5, path, HALF)));
    assert_eq!(log.under_varnish("-smalloc,1m -t5").hits(), 0);
    assert_eq!(log.under_varnish("-smalloc,1m -t5 -pdefault_grace=1").hits(), 1);
}
