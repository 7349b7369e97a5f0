//! Clocks that wrap, counts that saturate, and an L that outgrows the keys.

use cuttle_core::cache::{ArrayCache, IdentityHasher};
use cuttle_core::catalog::Spec;
use cuttle_core::policy::{Access, Cost, Fixed, Gdsf, Key, Lfu, Lfuda, Policy, Rasm};
use cuttle_core::store::{Blank, Packed, RowFor, Slot, Store};
use cuttle_core::{Engine, Limits, Outcome};

use crate::every_policy::{Visitor, visit_each};
use crate::{OBJECTS, requests};

const REQUESTS: u64 = 4000;
const CAPACITY: u64 = 2000;

/// A newcomer that is turned away is its own victim.
fn victims_from<P: Policy>(policy: P, start: u64) -> Vec<Slot> {
    let mut rows = [RowFor::<P>::BLANK; OBJECTS];
    let mut engine = Engine::new(policy, Limits::new(CAPACITY)).starting_at(start);
    let mut victims = Vec::new();
    for access in requests(2).take(REQUESTS as usize) {
        let outcome =
            engine.request(&mut rows.as_mut_slice(), access, |victim| victims.push(victim));
        victims.extend(matches!(outcome, Outcome::Refused(_)).then_some(access.slot));
        assert!(engine.used() <= CAPACITY);
    }
    victims
}

/// Runs across the point where the clock reaches 2 to this power.
struct Crossing(u32);

impl Visitor for Crossing {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        let last_before = u64::MAX >> (64 - self.0);
        let victims = victims_from(make(), last_before - REQUESTS / 2);
        assert!(victims.len() > 1000, "{spec}");
        // These two read the whole 64-bit clock, which takes centuries to wrap: history LRU for
        // its keys, LHD for its prior. They keep their limits then, but not their order.
        if self.0 == 64 && ["hlru", "lhd"].contains(&spec.name()) {
            return;
        }
        // LHD's prior depends on the age of the run, so the run to compare with is as old.
        let undisturbed = victims_from(make(), (1 << 41) + REQUESTS);
        assert!(victims == undisturbed, "{spec} changes its victims at 2^{}", self.0);
    }
}

#[test]
fn a_wrapping_clock_changes_no_victim() {
    for power in [32, 47, 48, 64] {
        visit_each(Spec::examples(), &mut Crossing(power));
    }
}

/// The victim among an object whose count passes `u32::MAX`, and one that is requested once.
fn victim_after_saturating<P: Policy<State = Packed<u32>>>(policy: P) -> Option<Slot> {
    let mut rows = [RowFor::<P>::BLANK; 2];
    let mut rows = rows.as_mut_slice();
    let mut engine = Engine::new(policy, Limits::new(CAPACITY));
    engine.request(&mut rows, Access::new(0, 10), |_| {});
    rows.node(0).state = Packed::new(u32::MAX - 1);
    // A count that wrapped would now be 1, and lose the tie as the older.
    for slot in [0, 0, 0, 1] {
        engine.request(&mut rows, Access::new(slot, 10), |_| {});
    }
    engine.evict(&mut rows)
}

#[test]
fn counts_stop_at_their_maximum() {
    fn check<K: Key>() {
        assert_eq!(victim_after_saturating(Gdsf::<K>::new(Cost::Packets)), Some(1));
        assert_eq!(victim_after_saturating(Lfuda::<K>::new(Cost::One)), Some(1));
        assert_eq!(victim_after_saturating(Rasm::<K>::new(0)), Some(1));
    }
    check::<f64>();
    check::<Fixed>();
    assert_eq!(victim_after_saturating(<Lfu>::new()), Some(1));
}

/// The victims' keys when GDSF starts afresh, after `rounds` evictions that each add 2^31 to L.
fn victims_after_inflation<K: Key>(rounds: u32) -> Vec<Slot> {
    const SCALE: u64 = 1 << 16;
    let (policy, limits) = (Gdsf::<K>::new(Cost::Latency), Limits::new(CAPACITY * SCALE));
    let mut cache = ArrayCache::<_, _, _, _, OBJECTS>::new(policy, limits, IdentityHasher::new());
    for _ in 0..rounds {
        cache.insert_with_cost(0, (), 1, 1 << 31, |_| {}).unwrap();
        cache.evict().unwrap();
    }
    let mut victims = Vec::new();
    for Access { slot, size, .. } in requests(3).take(REQUESTS as usize) {
        if cache.get(&slot).is_none() {
            cache.insert(slot, (), size * SCALE, |victim| victims.push(victim.key)).unwrap();
        }
    }
    victims
}

#[test]
fn a_huge_l_does_not_swallow_small_values() {
    // Left alone, L would be 2^41: beyond `Fixed`, and too coarse in `f64` for F/S of 2^-16.
    assert_eq!(victims_after_inflation::<f64>(1024), victims_after_inflation::<f64>(0));
    assert_eq!(victims_after_inflation::<Fixed>(1024), victims_after_inflation::<Fixed>(0));
}

#[test]
fn lowering_l_keeps_the_order_of_what_is_held() {
    // Scaling all costs leaves the order as it is, but makes L pass its limit again and again.
    fn victims<K: Key>(cost: u32) -> Vec<Slot> {
        let mut rows = [RowFor::<Lfuda<K>>::BLANK; OBJECTS];
        let mut engine = Engine::new(Lfuda::<K>::new(Cost::Latency), Limits::new(CAPACITY));
        let mut victims = Vec::new();
        for mut access in requests(4).take(REQUESTS as usize) {
            access.cost = cost;
            engine.request(&mut rows.as_mut_slice(), access, |victim| victims.push(victim));
        }
        victims
    }
    assert_eq!(victims::<f64>(300_000), victims::<f64>(1));
    assert_eq!(victims::<Fixed>(300_000), victims::<f64>(1));
}
