//! LHD: Beckmann, Chen and Cidon, "LHD: Improving Cache Hit Rate by Maximizing Hit Density",
//! NSDI 2018. The variant that classes objects by the age at their last hit, with 64 candidates.
//!
//! Departures, which keep the model at 12 KiB and let it learn from a short trace:
//! - Ages fall in logarithmic bins, in place of linear ones with adaptive coarsening.
//! - There are 8 classes, and none by application.
//! - The model is rebuilt after 1024 requests or as many as objects are held, not every million.
//! - There are no explorer objects. Each class is credited with one hit at the age of the whole
//!   run instead, so that no age is written off for good.

use super::parts::{Pool, SEED};
use crate::declaration::{Builder, Family, Values};
use crate::interface::{Access, Context, Policy};
use crate::store::{Blank, Packed, Slot, StoreFor, U48};

pub(super) const FAMILY: Family =
    Family::new("lhd", "least learnt hit density, among 64 drawn", &[SEED]);

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    builder.build(|| Lhd::new(values.whole(SEED.key)))
}

const CANDIDATES: usize = 64;
const CLASSES: usize = 8;
/// Four bins for each doubling of age.
const BINS: usize = 128;
const MIN_INTERVAL: u32 = 1024;
/// The weight that the past keeps at each rebuild.
const DECAY: f32 = 0.9;

/// The state of an object under [`Lhd`].
#[derive(Clone, Copy, Debug)]
pub struct LhdState {
    requested: U48,
    class: u8,
}

impl Blank for LhdState {
    const BLANK: Self = Self { requested: U48::BLANK, class: 0 };
}

impl LhdState {
    #[inline]
    fn age_bin(&self, now: u64) -> usize {
        bin_of(self.requested.until(now))
    }
}

#[inline]
fn bin_of(age: u64) -> usize {
    // A float's exponent and two leading bits are its logarithm in quarter steps.
    let quarters = ((age as i64 + 1) as f32).to_bits() >> 21;
    (quarters as usize - 127 * 4).min(BINS - 1)
}

fn first_age_of(bin: usize) -> f32 {
    f32::from_bits((bin as u32 + 127 * 4) << 21)
}

/// How the lifetimes of one class have ended, by age.
#[derive(Clone, Copy, Debug)]
struct Class {
    hits: [f32; BINS],
    evictions: [f32; BINS],
    /// Expected hits for each request's worth of time that the object stays.
    density: [f32; BINS],
}

impl Class {
    fn rebuild(&mut self, oldest_bin: usize) {
        let (mut hits, mut endings, mut remaining_time) = (0.0, 0.0, 0.0);
        for bin in (0..BINS).rev() {
            let prior = f32::from(u8::from(bin == oldest_bin));
            hits += self.hits[bin] + prior;
            endings += self.hits[bin] + self.evictions[bin] + prior;
            remaining_time += endings * (first_age_of(bin + 1) - first_age_of(bin));
            self.density[bin] = if hits > 0.0 { hits / remaining_time } else { 0.0 };
            self.hits[bin] *= DECAY;
            self.evictions[bin] *= DECAY;
        }
    }
}

/// Evicts the candidate with the fewest expected hits for its bytes and time, as learnt so far.
#[derive(Clone, Debug)]
pub struct Lhd {
    pool: Pool,
    classes: [Class; CLASSES],
    until_rebuild: u32,
}

impl Lhd {
    /// The policy whose draws follow `seed`.
    pub const fn new(seed: u64) -> Self {
        let class = Class { hits: [0.0; BINS], evictions: [0.0; BINS], density: [0.0; BINS] };
        Self { pool: Pool::new(seed), classes: [class; CLASSES], until_rebuild: 0 }
    }

    #[inline]
    fn count_request(&mut self, cache: &Context) {
        if self.until_rebuild == 0 {
            self.until_rebuild = cache.held.max(MIN_INTERVAL);
            let oldest_bin = bin_of(cache.now.min(1 << 40) + u64::from(self.until_rebuild));
            self.classes.iter_mut().for_each(|class| class.rebuild(oldest_bin));
        }
        self.until_rebuild -= 1;
    }
}

impl Policy for Lhd {
    type Link = Packed<u32>;
    type State = LhdState;
    type Cell = Slot;
    type History = ();

    #[inline]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let state = &mut store.node(access.slot).state;
        let bin = state.age_bin(cache.now);
        self.classes[usize::from(state.class)].hits[bin] += 1.0;
        // Class 0 is for objects without a hit; the others each span a factor of 8 in age.
        let class = (1 + bin / 12).min(CLASSES - 1) as u8;
        *state = LhdState { requested: U48::new(cache.now), class };
        self.count_request(cache);
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        store.node(access.slot).state = LhdState { requested: U48::new(cache.now), class: 0 };
        self.pool.add(store, access.slot);
        self.count_request(cache);
    }

    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        let victim = self.pool.take_lowest::<CANDIDATES, _>(store, |node| {
            let class = &self.classes[usize::from(node.state.class)];
            class.density[node.state.age_bin(cache.now)] / node.size().max(1) as i64 as f32
        })?;
        let state = store.node(victim).state;
        self.classes[usize::from(state.class)].evictions[state.age_bin(cache.now)] += 1.0;
        Some(victim)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.pool.remove(store, slot);
    }
}
