//! The index, ghosts and pins of the keyed cache change none of a policy's choices.

use cuttle_core::cache::{Entry, IdentityHasher, SliceCache};
use cuttle_core::catalog::Spec;
use cuttle_core::policy::Policy;
use cuttle_core::store::{Blank, RowFor};
use cuttle_core::{Engine, Limits, Outcome, Watermarks};

use crate::every_policy::{Visitor, visit_each};
use crate::{OBJECTS, requests};

struct SideBySide(Limits);

impl Visitor for SideBySide {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        let mut rows = [RowFor::<P>::BLANK; OBJECTS];
        let mut rows = rows.as_mut_slice();
        let mut engine = Engine::new(make(), self.0);
        let mut entries = [Entry::VACANT; OBJECTS];
        let mut cache =
            SliceCache::with_entries(&mut entries, make(), self.0, IdentityHasher::new());
        for (step, access) in requests(1).take(10_000).enumerate() {
            let key = access.slot;
            if step % 50 == 0 {
                assert_eq!(cache.remove(&key).is_some(), engine.remove(&mut rows, key), "{spec}");
            }
            let (mut expected, mut victims) = (Vec::new(), Vec::new());
            let outcome = engine.request(&mut rows, access, |victim| expected.push(victim));
            let found = if cache.get(&key).is_some() {
                cache.pin(&key).and_then(|()| cache.unpin(&key)).unwrap();
                Outcome::Hit
            } else {
                let stored = cache.insert(key, (), access.size, |victim| victims.push(victim.key));
                stored.map_or_else(|refused| Outcome::Refused(refused.reason), |_| Outcome::Stored)
            };
            assert_eq!((found, victims), (outcome, expected), "{spec}, step {step}");
        }
    }
}

#[test]
fn every_policy_gives_the_victims_of_the_bare_engine() {
    let marks = Watermarks::percent(70, 90).unwrap();
    for limits in [Limits::new(90), Limits::new(2000), Limits::new(2000).with_watermarks(marks)] {
        visit_each(Spec::examples(), &mut SideBySide(limits));
    }
}
