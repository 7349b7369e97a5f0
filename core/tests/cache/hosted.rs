//! A cache whose host owns the space: it grows on demand, and evicts only when asked.

use std::collections::BTreeSet;

use cuttle_core::Limits;
use cuttle_core::cache::{Cache, Entry, IdentityHasher};
use cuttle_core::catalog::Spec;
use cuttle_core::policy::{Cuttle, Policy};

use crate::every_policy::{Visitor, visit_each};
use crate::{OBJECTS, requests};

fn slots<P: Policy>(count: usize) -> Vec<Entry<u32, (), P>> {
    (0..count).map(|_| Entry::VACANT).collect()
}

/// Purges every 30 requests, down to a goal that changes, and is at times below one object.
fn victims<P: Policy>(policy: P, first_slots: usize) -> Vec<u32> {
    let (limits, hasher) = (Limits::new(u64::MAX), IdentityHasher::new());
    let mut cache = Cache::with_entries(slots(first_slots), policy, limits, hasher);
    let (mut held, mut victims) = (BTreeSet::new(), Vec::new());
    for (step, access) in requests(6).take(6000).enumerate() {
        let goal = [1500, 3000, 40, 0, 2000][step / 500 % 5];
        cache.plan_for(goal);
        if !cache.has_vacant_slot() {
            assert!(cache.grow_into(slots(cache.slots() + 7)).is_ok());
        }
        if step % 41 == 0 {
            assert_eq!(cache.remove(&access.slot).is_some(), held.remove(&access.slot));
        }
        if step % 43 == 0 {
            let is_pinned = cache.pin(&access.slot).is_ok();
            assert_eq!(
                (cache.discard(&access.slot).is_some(), held.remove(&access.slot)),
                (is_pinned, is_pinned)
            );
        }
        let hit = cache.get(&access.slot).is_some();
        assert_eq!(hit, held.contains(&access.slot));
        if !hit && cache.insert(access.slot, (), access.size, |_| panic!("unasked")).is_ok() {
            held.insert(access.slot);
        }
        while step % 30 == 0 && cache.used() > goal {
            let victim = cache.evict().expect("bytes are held").key;
            assert!(held.remove(&victim));
            victims.push(victim);
        }
    }
    victims
}

struct GrownOrNot;

impl Visitor for GrownOrNot {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        let grown = victims(make(), 0);
        assert!(grown.len() > 500 && grown == victims(make(), OBJECTS + 1), "{spec}");
    }
}

#[test]
fn every_policy_serves_a_host_and_growing_changes_no_victim() {
    visit_each(Spec::examples(), &mut GrownOrNot);
}

#[test]
fn under_cuttle_a_discarded_object_keeps_its_requests_and_a_removed_one_does_not() {
    for (is_discarded, victim) in [(true, 1), (false, 0)] {
        let (limits, hasher) = (Limits::new(1000), IdentityHasher::new());
        let mut cache = Cache::with_entries(slots(4), <Cuttle>::default(), limits, hasher);
        cache.insert(0, (), 10, |_| {}).unwrap();
        (0..50).for_each(|_| assert!(cache.get(&0).is_some()));
        assert!(if is_discarded { cache.discard(&0) } else { cache.remove(&0) }.is_some());
        for key in [0, 1] {
            cache.insert(key, (), 10, |_| {}).unwrap();
        }
        assert_eq!(cache.evict().unwrap().key, victim);
    }
}
