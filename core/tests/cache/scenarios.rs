//! Single promises of the interface.

use std::hash::BuildHasher;
use std::rc::Rc;
use std::sync::Mutex;

use cuttle_core::cache::{ArrayCache, Cache, Entry, IdentityHasher, KeyedHasher, PinError};
use cuttle_core::policy::{Cost, Fixed, Gdsf, Lfu, Lru, Policy, TwoQ};
use cuttle_core::{Limits, Refusal};

type Small<P, const N: usize> = ArrayCache<char, (), P, IdentityHasher, N>;

/// A cache that has been given each of `keys`, with a size of 1.
fn filled<P: Policy, const N: usize>(policy: P, capacity: u64, keys: &str) -> Small<P, N> {
    let mut cache = Small::new(policy, Limits::new(capacity), IdentityHasher::new());
    request(&mut cache, keys);
    cache
}

fn request<P: Policy, const N: usize>(cache: &mut Small<P, N>, keys: &str) {
    for key in keys.chars() {
        if cache.get(&key).is_none() {
            cache.insert(key, (), 1, |_| {}).unwrap();
        }
    }
}

fn drain<P: Policy, const N: usize>(cache: &mut Small<P, N>) -> String {
    std::iter::from_fn(|| cache.evict()).map(|victim| victim.key).collect()
}

#[test]
fn a_cache_can_be_a_static() {
    static CACHE: Mutex<ArrayCache<&str, u32, Gdsf<Fixed>, KeyedHasher, 8>> = Mutex::new(
        ArrayCache::new(Gdsf::new(Cost::One), Limits::new(100), KeyedHasher::new([1; 16])),
    );
    let store = || CACHE.lock().unwrap().insert("/a", 7, 60, |_| {});
    assert_eq!(std::thread::spawn(store).join().unwrap(), Ok(None));
    assert_eq!(CACHE.lock().unwrap().get("/a"), Some(&7));
}

#[test]
fn gdsf_keeps_at_most_48_bytes_a_slot() {
    // Integers have no spare bit patterns in which the compiler could hide a tag.
    fn bookkeeping<K, V, P: Policy>() -> usize {
        let of_100_slots = size_of::<ArrayCache<K, V, P, KeyedHasher, 200>>()
            - size_of::<ArrayCache<K, V, P, KeyedHasher, 100>>();
        of_100_slots / 100 - size_of::<K>() - size_of::<V>()
    }
    assert!(bookkeeping::<u64, u64, Gdsf>() <= 48);
    assert!(bookkeeping::<u32, u32, Gdsf>() <= 48);
    assert!(bookkeeping::<[u8; 16], [u64; 4], Gdsf<Fixed>>() <= 48);
    assert!(bookkeeping::<u64, u64, Lru>() <= 32);
}

#[test]
fn peeking_is_no_hit() {
    let mut cache = filled::<_, 4>(<Lru>::new(), 4, "abc");
    assert!(cache.peek(&'a').is_some() && cache.get_mut(&'b').is_some());
    assert_eq!(drain(&mut cache), "acb");
}

#[test]
fn a_full_set_of_slots_evicts_in_the_policys_order() {
    let mut cache = filled::<_, 3>(<Lru>::new(), 100, "abcad");
    assert_eq!(drain(&mut cache), "cad");
}

#[test]
fn a_pinned_entry_is_passed_over_and_rejoins_as_new() {
    let mut cache = filled::<_, 3>(<Lru>::new(), 3, "abc");
    cache.pin(&'a').unwrap();
    request(&mut cache, "d");
    cache.unpin(&'a').unwrap();
    assert_eq!(drain(&mut cache), "cda");
}

#[test]
fn a_cache_that_is_all_pinned_refuses_and_keeps_its_history() {
    let mut cache = filled::<_, 2>(<Lfu>::new(), 2, "aaab");
    cache.pin(&'a').and(cache.pin(&'b')).unwrap();
    assert_eq!(cache.insert('c', (), 1, |_| {}).unwrap_err().reason, Refusal::Pinned);
    assert_eq!(cache.evict(), None);
    cache.unpin(&'a').and(cache.unpin(&'b')).unwrap();
    assert_eq!(drain(&mut cache), "ba");
}

#[test]
fn pins_are_counted_up_to_a_limit() {
    let mut cache = filled::<_, 1>(<Lru>::new(), 1, "a");
    (0..u16::MAX).try_for_each(|_| cache.pin(&'a')).unwrap();
    assert_eq!(cache.pin(&'a'), Err(PinError::TooMany));
    (0..u16::MAX).try_for_each(|_| cache.unpin(&'a')).unwrap();
    assert_eq!(cache.unpin(&'a'), Err(PinError::NotPinned));
}

#[test]
fn ghosts_live_in_spare_slots_only() {
    // 2Q moves a key that returns from its ghosts to the main queue, which is evicted first here.
    let policy = || <TwoQ>::new(100, 100);
    assert_eq!(drain(&mut filled::<_, 4>(policy(), 2, "abca")), "ac");
    assert_eq!(drain(&mut filled::<_, 2>(policy(), 2, "abca")), "ca");
}

#[test]
fn cost_counts_at_each_hit() {
    let mut cache = filled::<_, 2>(<Gdsf>::new(Cost::Latency), 2, "");
    cache.insert_with_cost('a', (), 1, 10, |_| {}).unwrap();
    cache.insert_with_cost('b', (), 1, 15, |_| {}).unwrap();
    cache.get(&'a');
    assert_eq!(drain(&mut cache), "ba");
}

#[test]
fn owned_keys_are_found_by_reference_and_dropped_once() {
    let value = Rc::new(());
    let entries: Box<[_]> = std::iter::repeat_with(Entry::default).take(8).collect();
    let hasher = KeyedHasher::new([2; 16]);
    let mut cache = Cache::with_entries(entries, <TwoQ>::default(), Limits::new(4), hasher);
    for number in 0..20 {
        cache.insert(format!("/{number}"), value.clone(), 1, drop).unwrap();
    }
    assert!(cache.get("/19").is_some());
    assert_eq!(Rc::strong_count(&value), 1 + 4, "ghosts hold no value");
    drop(cache);
    assert_eq!(Rc::strong_count(&value), 1);
}

#[test]
fn the_keyed_hasher_depends_on_its_key_and_hides_it() {
    let hash = |key| KeyedHasher::new([key; 16]).hash_one("/index.html");
    assert_ne!(hash(1), hash(2));
    assert_eq!(format!("{:?}", KeyedHasher::new([7; 16])), "KeyedHasher { .. }");
}
