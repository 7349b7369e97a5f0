//! The rule whose counts last. Its key is L + m (F - 0.7) (1/S + b):
//!
//! - F outlasts eviction, in a table of 16 bytes for each object held.
//! - A first request counts for 0.3, since most objects never have a second, and requests in a
//!   burst count for less than one each.
//! - m is learnt for each class of size and count, from which objects do come back.
//! - b is the worth of a byte, so that large objects get a short stay rather than none.
//! - A full cache does not give up more than F - 0.7 of its capacity for one object.

use super::byte_worth::{ByteWorth, Traffic};
use super::class_weights::{Class, ClassWeights, ONE_REQUEST};
use super::history::{Bucket, CountHistory};
use crate::interface::{Access, Context, Policy};
use crate::order::{Heap, Queue, Rank};
use crate::policy::parts::Inflation;
use crate::store::{Blank, Packed, Slot, StoreFor};

const FIRST_REQUEST_DISCOUNT: f32 = 0.7;
/// A hit this many requests after the last one counts as half.
const BURST: f32 = 30.0;

/// w, by the weaker of two signs of a tight cache: the share of returning objects that had been
/// evicted, and the share of the capacity that a mean object takes.
fn byte_weight(traffic: Traffic, capacity: u64) -> f32 {
    let missed = 4.0 * traffic.missed_returns / traffic.returns;
    let crowded = 200.0 * traffic.mean_size / capacity.max(1) as f32;
    (0.04 + missed.min(crowded)).min(0.5)
}

#[inline]
fn discounted(count: u16) -> f32 {
    f32::from(count) / f32::from(ONE_REQUEST) - FIRST_REQUEST_DISCOUNT
}

/// The state of an object under [`Cuttle`].
#[derive(Clone, Copy, Debug)]
pub struct CuttleState {
    hash: Packed<u32>,
    /// How far above L its key was put.
    value: Packed<f32>,
    count: u16,
    /// The low bits of the time of its last request, which are enough to notice a burst.
    requested: u16,
    class: Class,
}

impl Blank for CuttleState {
    const BLANK: Self = Self {
        hash: Blank::BLANK,
        value: Blank::BLANK,
        count: 0,
        requested: 0,
        class: Class::BLANK,
    };
}

/// GreedyDual with counts that outlast eviction and learnt weights, for both ratios at once.
///
/// [`FadingCuttle`](super::FadingCuttle) does better where popularity shifts, with more memory.
#[derive(Clone, Debug)]
pub struct Cuttle<Q = Heap> {
    queue: Q,
    inflation: Inflation<f64>,
    history: CountHistory,
    class_weights: ClassWeights,
    byte_worth: ByteWorth,
}

impl<Q: Queue> Cuttle<Q> {
    /// The policy, leaning from -1 (hits) through 0 (both, the default) to 1 (bytes).
    pub const fn new(lean: f64) -> Self {
        Self {
            queue: Q::EMPTY,
            inflation: Inflation::ZERO,
            history: CountHistory::EMPTY,
            class_weights: ClassWeights::UNKNOWN,
            byte_worth: ByteWorth::new(lean as f32),
        }
    }

    /// Values an object whose count is up to date.
    #[inline(always)]
    fn rank(&mut self, state: &mut CuttleState, cache: &Context, size: u64, hit: bool) -> Rank {
        state.class = Class::of(state.count, size, hit);
        state.requested = cache.now as u16;
        self.byte_worth.note_request(size, false, |traffic| byte_weight(traffic, cache.capacity));
        let gain_per_byte = self.byte_worth.gain(size);
        let value =
            self.class_weights.weight(state.class) * discounted(state.count) * gain_per_byte;
        state.value = Packed::new(value);
        self.inflation.plus(value.into())
    }
}

impl<Q: Queue> Default for Cuttle<Q> {
    fn default() -> Self {
        Self::new(0.0)
    }
}

impl<Q: Queue> Policy for Cuttle<Q> {
    type Link = Q::Link;
    type State = CuttleState;
    type Cell = Q::Cell;
    type History = Bucket;

    #[inline(always)]
    fn admits(
        &mut self,
        store: &mut impl StoreFor<Self>,
        cache: &Context,
        hash: u32,
        size: u64,
    ) -> bool {
        // The first test spares nearly all objects the others.
        if size <= cache.capacity / 4 || size <= cache.capacity.saturating_sub(cache.used) {
            return true;
        }
        let count = self.history.count(store, hash, size).saturating_add(ONE_REQUEST);
        let admitted = size as f32 <= cache.capacity as f32 * discounted(count);
        if !admitted {
            self.history.record(store, hash, size, count);
        }
        admitted
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let node = store.node(access.slot);
        let state = &mut node.state;
        let left = self.inflation.distance_to(Q::rank(&node.link)) as f32;
        self.class_weights.note_hit(state.class, discounted(state.count), left, state.value.get());
        let gap = f32::from((cache.now as u16).wrapping_sub(state.requested));
        let added = f32::from(ONE_REQUEST) * gap / (gap + BURST) + 0.5;
        state.count = state.count.saturating_add(added as u16);
        let rank = self.rank(state, cache, access.size, true);
        self.byte_worth.note_return(false);
        self.queue.change(store, access.slot, rank, cache.now);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.history.table.grow_to(store, cache.held);
        // Recording now, while the bucket is at hand, spares one-hit victims a second visit.
        let count = self.history.add(store, access.hash, access.size, ONE_REQUEST);
        if count > ONE_REQUEST {
            self.byte_worth.note_return(true);
        }
        let state = &mut store.node(access.slot).state;
        (state.hash, state.count) = (Packed::new(access.hash), count);
        let rank = self.rank(state, cache, access.size, false);
        self.queue.push(store, access.slot, rank, cache.now);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        let victim = self.queue.pop(store)?;
        let node = store.node(victim.slot);
        let (state, size) = (node.state, node.size());
        self.class_weights.note_eviction(state.class, discounted(state.count));
        if state.class.was_hit() {
            self.history.record(store, state.hash.get(), size, state.count);
        }
        if let Some(shift) = self.inflation.rise_to(victim.rank) {
            self.queue.shift(store, shift);
        }
        Some(victim.slot)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.queue.remove(store, slot);
        let node = store.node(slot);
        let (hash, size) = (node.state.hash.get(), node.size());
        self.history.record(store, hash, size, 0);
    }

    fn discard(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.queue.remove(store, slot);
        let node = store.node(slot);
        let (state, size) = (node.state, node.size());
        self.history.record(store, state.hash.get(), size, state.count);
    }

    #[inline]
    fn hits_read_history(&self) -> bool {
        false
    }

    #[inline]
    fn history_position(&self, hash: u32) -> Option<u32> {
        Some(self.history.table.address(hash).position)
    }
}
