//! Runs a policy three ways: on firmware's orders, on the simulator's, and as a naive model.
//!
//! The fuzz target `policies` shares this file.

use std::collections::HashMap;
use std::marker::PhantomData;

use cuttle_core::catalog::{Builder, SendPolicy, Spec};
use cuttle_core::order::{Heap, LinkedList, List, Queue};
use cuttle_core::policy::{Access, Policy};
use cuttle_core::store::{Blank, RowFor};
use cuttle_core::{Engine, Limits, Outcome, Watermarks};
use cuttle_sim::dense::{BatchQueue, Ring};

use super::naive::{ByKey, ByLists, Facts, Kind, Naive, Object};
use super::naive_scores::{CompetingGdsf, Hyperbolic, Lecar};
use super::naive_stacks::{ClockPro, Lirs, Mq};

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
                && policy.admits(object, (used + object.size).saturating_sub(self.capacity), now)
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

/// Runs a case on the queue `Q` and the list `L`.
struct OnOrders<'a, Q, L>(&'a Case, PhantomData<(Q, L)>);

impl<Q, L> Builder for OnOrders<'_, Q, L>
where
    Q: Queue<Link: Send, Cell: Send> + Send + 'static,
    L: List<Link: Send> + Send + 'static,
{
    type Queue = Q;
    type List = L;
    type Output = Vec<Step>;
    // Cases are short, and large miniatures would never finish a round.
    const LITTLE_MEMORY: bool = true;

    fn build<P: SendPolicy>(self, make: impl Fn() -> P) -> Vec<Step> {
        self.0.run(make())
    }
}

/// The catalog's examples, and settings that suit the small sizes of the cases.
pub fn specs() -> Vec<Spec> {
    let more = [
        "gdsf-sharp:lambda=3:delta=2",
        "rasm:threshold=8",
        "hlru:h=1",
        "hlru:h=3:history=keep",
        "hlru:h=8:history=keep",
        "gdsf:cost=latency:keys=int",
        "gdsf:cost=latency:newcomers=compete",
        "gdsf:keys=int:newcomers=compete",
    ];
    Spec::examples().chain(more.map(|text| Spec::parse(text).unwrap())).collect()
}

/// The naive model of a policy, if it has one.
fn model_of(spec: Spec, capacity: u64) -> Option<Box<dyn Naive>> {
    fn key(key: impl Fn(Facts<'_>) -> f64 + 'static) -> Option<Box<dyn Naive>> {
        Some(Box::new(ByKey::new(key)))
    }
    let lists = |kind| Some(Box::new(ByLists::new(kind, capacity)) as Box<dyn Naive>);
    let packets = |facts: &Facts<'_>| 2.0 + facts.size / 536.0;
    match format!("{spec:#}").as_str() {
        "lru" => key(|f| f.ago(1)),
        "fifo" => key(|f| f.times[0] as f64),
        "gds" => key(|f| f.floor + 1.0 / f.size.max(1.0)),
        "gds:cost=packets" => key(move |f| f.floor + packets(&f) / f.size.max(1.0)),
        "gdsf" => key(|f| f.floor + f.count() / f.size.max(1.0)),
        "gdsf:cost=packets" => key(move |f| f.floor + packets(&f) * f.count() / f.size.max(1.0)),
        "gdsf-sharp:lambda=3:delta=2" => {
            key(|f| f.floor + f.count().powi(3) / f.size.max(1.0).powi(2))
        }
        "lfuda" | "lfuda:keys=int" => key(|f| f.floor + f.count()),
        // Costs run into millions, so L is taken off all keys many times over.
        "lfuda:cost=latency" => key(|f| f.floor + f.cost * f.count()),
        "rasm:threshold=8" => key(|f| {
            f.floor + if f.size < 8.0 { f.count() / f.size.max(1.0) } else { f.count() - 1.0 }
        }),
        _ if spec.name() == "hlru" => {
            let h = spec.values().whole("h") as usize;
            let model = ByKey::new(move |f| f.ago(h));
            Some(Box::new(if spec.values().is("history", "keep") {
                model.keeping_history()
            } else {
                model
            }))
        }
        "lfu" => key(|f| f.count()),
        "mfu" => key(|f| -f.count()),
        "size" => key(|f| -f.size),
        "clock" => lists(Kind::Clock),
        "sieve" => lists(Kind::Sieve),
        "slru" => lists(Kind::Slru),
        "2q" => lists(Kind::TwoQ),
        "s3fifo" => lists(Kind::S3Fifo),
        "arc" => lists(Kind::Arc),
        "lirs" => Some(Box::new(Lirs::new(capacity))),
        "clock-pro" => Some(Box::new(ClockPro::new(capacity))),
        "mq" => Some(Box::new(Mq::new(capacity))),
        "lecar" => Some(Box::new(Lecar::new(capacity))),
        "hyperbolic" => Some(Box::new(Hyperbolic::new(false))),
        "hyperbolic:per=byte" => Some(Box::new(Hyperbolic::new(true))),
        "gdsf:newcomers=compete" => Some(Box::new(CompetingGdsf::new(false))),
        "gdsf:cost=latency:newcomers=compete" => Some(Box::new(CompetingGdsf::new(true))),
        _ => None,
    }
}

/// Panics unless all three ways agree. `with_model` is for cases small enough for the naive one.
pub fn check(spec: Spec, case: &Case, with_model: bool) {
    let firmware = spec.build(OnOrders::<Heap, LinkedList>(case, PhantomData));
    let replay = spec.build(OnOrders::<BatchQueue, Ring>(case, PhantomData));
    assert_same(&firmware, &replay, &format!("the two orders of {spec}"));
    if with_model && let Some(mut model) = model_of(spec, case.capacity) {
        assert_same(&firmware, &case.run_naive(&mut *model), &format!("{spec} and its model"));
    }
}
