//! Hyperbolic caching: Blankstein, Sen and Freedman, USENIX ATC 2017, with its 64 candidates.
//!
//! Time is the request's position. Departure: a newcomer's first count is 1, as in the basic rule,
//! and is not blended with the last victim's priority.

use super::parts::{Pool, SEED};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context, Policy};
use crate::store::{Blank, Packed, Slot, StoreFor, U48};

pub(super) const FAMILY: Family = Family::new(
    "hyperbolic",
    "the lowest rate of requests since storing, among 64 drawn",
    &[PER, SEED],
);
const PER: Parameter =
    Parameter::choice("per", &["object", "byte"], "byte divides the rate by the size").or("object");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let per = values.pick(&PER, [RatePer::Object, RatePer::Byte]);
    builder.build(|| Hyperbolic::new(per, values.whole(SEED.key)))
}

const CANDIDATES: usize = 64;

/// What [`Hyperbolic`] compares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RatePer {
    /// The objects' rates of requests.
    #[default]
    Object,
    /// Their rates over their sizes.
    Byte,
}

/// The state of an object under [`Hyperbolic`].
#[derive(Clone, Copy, Debug)]
pub struct HyperbolicState {
    stored: U48,
    count: Packed<u32>,
}

impl Blank for HyperbolicState {
    const BLANK: Self = Self { stored: U48::BLANK, count: Packed::BLANK };
}

/// Evicts the candidate with the fewest requests for the time that it has been held.
#[derive(Clone, Debug)]
pub struct Hyperbolic {
    pool: Pool,
    per: RatePer,
}

impl Hyperbolic {
    /// The policy whose draws follow `seed`.
    pub const fn new(per: RatePer, seed: u64) -> Self {
        Self { pool: Pool::new(seed), per }
    }
}

impl Policy for Hyperbolic {
    type Link = Packed<u32>;
    type State = HyperbolicState;
    type Cell = Slot;
    type History = ();

    #[inline]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, _: &Context, access: Access) {
        store.node(access.slot).state.count.bump();
    }

    #[inline]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        store.node(access.slot).state =
            HyperbolicState { stored: U48::new(cache.now), count: Packed::new(1) };
        self.pool.add(store, access.slot);
    }

    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        self.pool.take_lowest::<CANDIDATES, _>(store, |node| {
            let size = if self.per == RatePer::Byte { node.size().max(1) } else { 1 };
            let time = node.state.stored.until(cache.now).max(1);
            node.state.count.get() as f32 / (time as i64 as f32 * size as i64 as f32)
        })
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.pool.remove(store, slot);
    }
}
