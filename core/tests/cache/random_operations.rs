//! Seeded random operations on every policy, checked against the model at each step.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cuttle_core::cache::{ArrayCache, Entry, IdentityHasher, KeyedHasher, SliceCache};
use cuttle_core::catalog::Spec;
use cuttle_core::policy::{Arc, Policy, Step};
use cuttle_core::{Limits, MAX_SIZE, Watermarks};
use rand::RngExt;

use crate::every_policy::{Visitor, visit_each};
use crate::model::{Model, Operation, Shape};
use crate::seeded;
use crate::subject::{Key, Subject, Victims};

const STEPS: usize = 600;

/// Ways to hash, of which only the first is any good.
#[derive(Clone, Debug)]
enum Hashing {
    Keyed,
    Constant,
    Inconsistent(Cell<u64>),
}

impl BuildHasher for Hashing {
    type Hasher = IdentityHasher;

    fn build_hasher(&self) -> IdentityHasher {
        unreachable!("the cache hashes whole keys")
    }

    fn hash_one<T: std::hash::Hash>(&self, key: T) -> u64 {
        match self {
            Self::Keyed => KeyedHasher::new([3; 16]).hash_one(key),
            Self::Constant => u64::MAX,
            Self::Inconsistent(calls) => calls.replace(calls.get() + 1) % 5,
        }
    }
}

fn limits() -> Vec<Limits> {
    let marked =
        |low, high| Limits::new(1000).with_watermarks(Watermarks::percent(low, high).unwrap());
    let mut limits = [0, 1, 2, 100, 1000, MAX_SIZE, u64::MAX].map(Limits::new).to_vec();
    limits.extend([marked(30, 60), marked(0, 0), Limits::new(1000).with_max_object_size(50)]);
    limits
}

fn operations(shape: Shape, seed: u64) -> impl Iterator<Item = Operation> {
    let mut random = seeded(seed);
    let largest = shape.limits.max_object_size();
    // Some runs have no pins, and some end up with everything pinned.
    let pins = [0, 8, 30][random.random_range(0..3)];
    (0..STEPS as u32).map(move |value| {
        let key = random.random_range(0..2 * shape.slots as Key + 3);
        let size = match random.random_range(0..20) {
            0 => [largest, largest + 1, u64::MAX][random.random_range(0..3)],
            1 => 0,
            2..6 => random.random_range(0..=largest),
            _ => random.random_range(0..=largest / 10),
        };
        match random.random_range(0..100 + pins) {
            0..30 => Operation::Get(key),
            30..75 => Operation::Insert { key, value, size },
            75..81 => Operation::Resize { key, size },
            81..85 => Operation::Remove(key),
            85 => Operation::RetainBelow(key),
            86..90 => Operation::Evict,
            90..100 => Operation::Unpin(key),
            _ => Operation::Pin(key),
        }
    })
}

fn against_model(cache: &mut dyn Subject, name: &str, shape: Shape, seed: u64) {
    let mut model = Model::new(shape);
    for (step, operation) in operations(shape, seed).enumerate() {
        let outcome = catch_unwind(AssertUnwindSafe(|| model.check(cache, operation)));
        assert!(outcome.is_ok(), "{name}, {shape:?}, seed {seed}, step {step}: {operation:?}");
    }
}

/// With keys that cannot be found again there is no model, but the limits must still hold.
fn within_limits(cache: &mut dyn Subject, name: &str, shape: Shape, seed: u64) {
    let victims = &mut Victims::new();
    for operation in operations(shape, seed) {
        match operation {
            Operation::Get(key) => _ = cache.get(key),
            Operation::Insert { key, value, size } => _ = cache.insert(key, value, size, victims),
            Operation::Resize { key, size } => _ = cache.resize(key, size, victims),
            Operation::Remove(key) => _ = cache.remove(key),
            Operation::RetainBelow(bound) => cache.retain_below(bound),
            Operation::Evict => _ = cache.evict(),
            Operation::Pin(key) => _ = cache.pin(key),
            Operation::Unpin(key) => _ = cache.unpin(key),
        }
        let contents = cache.contents();
        assert!(contents.len <= shape.slots && contents.used <= shape.limits.capacity(), "{name}");
    }
    cache.retain_below(0);
    assert_eq!(cache.contents().len, 0, "{name}");
}

/// The size above which an empty cache declines objects, by bisection.
fn largest_accepted<P: Policy>(make: impl Fn() -> P, limits: Limits) -> u64 {
    let (mut taken, mut declined) = (0, limits.max_object_size() + 1);
    while declined - taken > 1 {
        let size = taken.midpoint(declined);
        let mut cache = ArrayCache::<_, _, _, _, 1>::new(make(), limits, IdentityHasher::new());
        *(if cache.insert(0, (), size, |_| {}).is_ok() { &mut taken } else { &mut declined }) =
            size;
    }
    taken
}

struct EveryShape {
    hashing: Hashing,
    exercise: fn(&mut dyn Subject, &str, Shape, u64),
    seed: u64,
}

impl Visitor for EveryShape {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        // Each cache finds what the one before it left in the entries.
        let mut entries = [Entry::VACANT; 40];
        for slots in [0, 1, 2, 3, 9, entries.len()] {
            for limits in limits() {
                let largest_accepted = largest_accepted(&make, limits);
                let (entries, hashing) = (&mut entries[..slots], self.hashing.clone());
                let mut cache = SliceCache::with_entries(entries, make(), limits, hashing);
                self.seed += 1;
                let shape = Shape {
                    slots,
                    limits,
                    largest_accepted,
                    is_selective: spec.name() == "cuttle"
                        || spec.values().is("newcomers", "compete"),
                };
                (self.exercise)(&mut cache, &spec.to_string(), shape, self.seed);
            }
        }
    }
}

#[test]
fn every_policy_follows_the_model() {
    visit_each(
        Spec::examples(),
        &mut EveryShape { hashing: Hashing::Keyed, exercise: against_model, seed: 0 },
    );
}

#[test]
fn keys_that_all_collide_follow_the_model() {
    visit_each(
        Spec::examples(),
        &mut EveryShape { hashing: Hashing::Constant, exercise: against_model, seed: 1 << 20 },
    );
}

#[test]
fn an_inconsistent_hasher_breaks_no_limit() {
    let hashing = Hashing::Inconsistent(Cell::new(0));
    visit_each(
        Spec::examples(),
        &mut EveryShape { hashing, exercise: within_limits, seed: 2 << 20 },
    );
}

#[test]
fn arrays_follow_the_model() {
    fn check<const N: usize>() {
        for (limits, seed) in limits().into_iter().zip(0..) {
            let policy: Arc = Arc::new(Step::Object);
            let mut cache = ArrayCache::<_, _, _, _, N>::new(policy, limits, IdentityHasher::new());
            let shape = Shape { slots: N, limits, largest_accepted: u64::MAX, is_selective: false };
            against_model(&mut cache, "arc:step=object", shape, seed);
        }
    }
    check::<0>();
    check::<1>();
    check::<16>();
}
