//! Runs a policy three ways: on firmware's orders, on the simulator's, and as a naive model.
//!
//! The fuzz target `policies` shares this file.

use std::collections::HashMap;

use cuttle_core::order::{Heap, LinkedList};
use cuttle_core::policy::*;
use cuttle_core::store::{Blank, RowFor};
use cuttle_core::{Engine, Limits, Outcome, Watermarks};
use cuttle_sim::dense::{BatchQueue, Ring};

use super::naive::{ByKey, ByLists, Facts, Kind, Naive, Object};

/// The number of policies and settings that [`check`] knows.
pub const VARIANTS: u8 = 31;

#[derive(Clone, Debug)]
pub struct Case {
    pub capacity: u64,
    pub max_object_size: u64,
    /// Low and high, in percent.
    pub watermarks: Option<[u8; 2]>,
    /// The requests that went before.
    pub clock: u64,
    /// An object has changed when its size differs from that of its last request.
    pub requests: Vec<Object>,
}

#[derive(Debug, PartialEq)]
struct Step {
    hit: bool,
    victims: Vec<u32>,
    used: u64,
}

impl Case {
    fn with_changes(&self) -> impl Iterator<Item = (Object, bool)> {
        let mut sizes = HashMap::new();
        let requests = self.requests.iter();
        requests.map(move |&o| (o, sizes.insert(o.id, o.size).is_some_and(|size| size != o.size)))
    }

    /// Runs the real policy, and checks the accounting after every request.
    fn run<P: Policy>(&self, policy: P) -> Vec<Step> {
        let slots = self.requests.iter().map(|object| object.id as usize + 1).max().unwrap_or(0);
        let mut rows = vec![RowFor::<P>::BLANK; slots];
        let store = &mut rows.as_mut_slice();
        let limits = Limits::new(self.capacity).with_max_object_size(self.max_object_size);
        let marks = self.watermarks.and_then(|[low, high]| Watermarks::percent(low, high));
        let limits = marks.map_or(limits, |marks| limits.with_watermarks(marks));
        let mut engine = Engine::new(policy, limits).starting_at(self.clock);
        let (mut held, mut used) = (HashMap::new(), 0);
        let step = |(Object { id, size, cost }, changed)| {
            if changed {
                assert_eq!(
                    engine.remove(store, id),
                    held.remove(&id).inspect(|size| used -= size).is_some()
                );
            }
            let (mut access, mut victims) = (Access::new(id, size), Vec::new());
            access.cost = cost;
            let outcome = engine.request(store, access, |victim| victims.push(victim));
            assert_eq!(outcome == Outcome::Hit, held.contains_key(&id));
            assert!(outcome == Outcome::Stored || victims.is_empty());
            for victim in &victims {
                used -= held.remove(victim).expect("a victim was held");
            }
            if outcome == Outcome::Stored {
                held.insert(id, size);
                used += size;
            }
            assert_eq!((engine.used(), engine.held() as usize), (used, held.len()));
            assert!(used <= self.capacity);
            Step { hit: outcome == Outcome::Hit, victims, used }
        };
        let steps = self.with_changes().map(step).collect();
        while let Some(victim) = engine.evict(store) {
            held.remove(&victim).expect("a victim was held");
        }
        assert!(held.is_empty(), "every held object can be evicted");
        steps
    }

    fn run_naive(&self, policy: &mut dyn Naive) -> Vec<Step> {
        let mut held = HashMap::<u32, u64>::new();
        let step = |((object, changed), now): ((Object, bool), u64)| {
            if changed {
                held.remove(&object.id);
                policy.remove(object.id);
            }
            let (hit, mut victims) = (held.contains_key(&object.id), Vec::new());
            let mut used: u64 = held.values().sum();
            if hit {
                policy.hit(object, now);
            } else if object.size <= self.capacity.min(self.max_object_size)
                && policy.accepts(object.size)
            {
                policy.miss(object);
                let [low, high] = self
                    .watermarks
                    .unwrap_or([100, 100])
                    .map(|mark| u64::from(mark) * self.capacity);
                let above_high = used * 100 > high;
                while (above_high && used * 100 > low) || used + object.size > self.capacity {
                    victims.push(policy.evict());
                    used -= held.remove(victims.last().unwrap()).unwrap();
                }
                held.insert(object.id, object.size);
                used += object.size;
                policy.insert(object, now);
            }
            Step { hit, victims, used }
        };
        self.with_changes().zip(1..).map(step).collect()
    }
}

fn assert_same(one: &[Step], other: &[Step], what: &str) {
    for (position, (one, other)) in one.iter().zip(other).enumerate() {
        assert_eq!(one, other, "{what} differ at request {position}");
    }
}

/// Panics unless all three ways agree. `with_model` is for cases small enough for the naive one.
pub fn check(variant: u8, case: &Case, with_model: bool) {
    macro_rules! on_orders {
        ($firmware:ty, $replay:ty, $policy:expr, $naive:expr) => {{
            let firmware = {
                type O = $firmware;
                case.run($policy)
            };
            let replay = {
                type O = $replay;
                case.run($policy)
            };
            assert_same(&firmware, &replay, "the two orders");
            let naive: Option<Box<dyn Naive>> = $naive;
            if let Some(mut naive) = naive.filter(|_| with_model) {
                assert_same(&firmware, &case.run_naive(&mut *naive), "the policy and its model");
            }
        }};
    }
    macro_rules! keyed {
        ($policy:expr, $naive:expr) => {
            on_orders!(Heap, BatchQueue, $policy, $naive)
        };
    }
    macro_rules! listed {
        ($policy:expr, $naive:expr) => {
            on_orders!(LinkedList, Ring, $policy, $naive)
        };
    }
    fn key(key: impl Fn(Facts<'_>) -> f64 + 'static) -> Option<Box<dyn Naive>> {
        Some(Box::new(ByKey::new(key)))
    }
    let lists = |kind| Some(Box::new(ByLists::new(kind, case.capacity)) as Box<dyn Naive>);
    let packets = |facts: &Facts<'_>| 2.0 + facts.size / 536.0;
    let kept =
        |h| Some(Box::new(ByKey::new(move |f| f.ago(h)).keeping_history()) as Box<dyn Naive>);
    match variant % VARIANTS {
        0 => listed!(Lru::<O>::new(), key(|f| f.ago(1))),
        1 => listed!(Fifo::<O>::new(), key(|f| f.times[0] as f64)),
        2 => keyed!(Gds::<f64, O>::new(Cost::One), key(|f| f.floor + 1.0 / f.size.max(1.0))),
        3 => keyed!(
            Gds::<f64, O>::new(Cost::Packets),
            key(move |f| f.floor + packets(&f) / f.size.max(1.0))
        ),
        4 => keyed!(Gdsf::<f64, O>::new(Cost::One), key(|f| f.floor + f.count() / f.size.max(1.0))),
        5 => keyed!(
            Gdsf::<f64, O>::new(Cost::Packets),
            key(move |f| f.floor + packets(&f) * f.count() / f.size.max(1.0))
        ),
        6 => keyed!(
            GdsfSharp::<O>::new(Cost::One, 3.0, 2.0),
            key(|f| f.floor + f.count().powi(3) / f.size.max(1.0).powi(2))
        ),
        7 => keyed!(GdsfSharp::<O>::new(Cost::Packets, 2.0, 0.9), None),
        8 => keyed!(Lfuda::<f64, O>::new(Cost::One), key(|f| f.floor + f.count())),
        // Costs run into millions, so L is taken off all keys many times over.
        9 => keyed!(Lfuda::<f64, O>::new(Cost::Latency), key(|f| f.floor + f.cost * f.count())),
        10 => keyed!(Lfuda::<Fixed, O>::new(Cost::One), key(|f| f.floor + f.count())),
        11 => keyed!(Gdsf::<Fixed, O>::new(Cost::Latency), None),
        12 => keyed!(
            Rasm::<f64, O>::new(8),
            key(|f| f.floor
                + if f.size < 8.0 { f.count() / f.size.max(1.0) } else { f.count() - 1.0 })
        ),
        13 => keyed!(Hlru::<1, O>::new(1, History::Drop), key(|f| f.ago(1))),
        14 => keyed!(Hlru::<1, O>::new(2, History::Drop), key(|f| f.ago(2))),
        15 => keyed!(Hlru::<3, O>::new(3, History::Keep), kept(3)),
        16 => keyed!(Hlru::<7, O>::new(8, History::Keep), kept(8)),
        17 => keyed!(Lfu::<O>::new(), key(|f| f.count())),
        18 => keyed!(Mfu::<O>::new(), key(|f| -f.count())),
        19 => keyed!(Size::<O>::new(), key(|f| -f.size)),
        20 => listed!(Clock::<O>::new(), lists(Kind::Clock)),
        21 => listed!(Sieve::<O>::new(), lists(Kind::Sieve)),
        22 => listed!(Slru::<O>::default(), lists(Kind::Slru)),
        23 => listed!(TwoQ::<O>::default(), lists(Kind::TwoQ)),
        24 => listed!(S3Fifo::<O>::default(), lists(Kind::S3Fifo)),
        25 => listed!(Arc::<O>::default(), lists(Kind::Arc)),
        26 => listed!(WTinyLfu::<O>::new(10), None),
        27 => keyed!(Cuttle::<O>::default(), None),
        28 => keyed!(RasmAuto::<O, 8>::new(), None),
        29 => {
            assert_same(&case.run(Random::new(1)), &case.run(Random::new(1)), "two runs of a seed")
        }
        _ => assert_same(&case.run(Lhd::new(1)), &case.run(Lhd::new(1)), "two runs of a seed"),
    }
}
