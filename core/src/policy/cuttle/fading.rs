//! The default rule. Its key is L + m (F - 0.45) (1/S + b), and differs from GDSF's in five ways:
//!
//! - F outlasts eviction, in a table of 32 bytes for each object held.
//! - F fades while the object is away, and requests in a burst count for less than one each.
//! - m is learnt from the object's size, its count and how long it was away.
//! - b is the worth of a byte, so that large objects get a short stay rather than none.
//! - A full cache takes a large object only if it is worth more than what it drives out.

use super::byte_worth::{ByteWorth, Traffic};
use super::history::{CountHistory, DatedBucket, Memory};
use super::stay_weights::{ONE_REQUEST, StayWeights, Traits};
use crate::interface::{Access, Context, Policy};
use crate::order::{Heap, Queue, Rank};
use crate::policy::parts::Inflation;
use crate::store::{Blank, Packed, Slot, StoreFor};

const FIRST_REQUEST_DISCOUNT: f32 = 0.45;
/// A hit this many requests after the last one counts as half.
const BURST: f32 = 15.0;
/// How much of a count goes with each request, and with each unit of absence. The first holds
/// counts at or below 50.
const FADING_BY_REQUEST: f32 = 0.02;
const FADING_BY_ABSENCE: f32 = 0.09;
/// m, before anything is learnt.
const FIRST_WEIGHT: f32 = 0.65;
/// The share of a stay that is too early to say anything about its end.
const EARLY: f32 = 0.45;
/// From this count on, an object has shown that it returns.
const PROVEN: u16 = ONE_REQUEST / 5 * 6;
/// An object above this share of the capacity must be worth twice the next victim.
const LARGE_SHARE: u64 = 50;
/// A refusal moves L by this share of the value refused, or else stale objects could stay for good.
const AGING_BY_REFUSAL: f32 = 0.003;
/// The history's clock counts this many ticks while L moves by the gain of an object of the mean size.
const TICKS_PER_MEAN_GAIN: f32 = 1024.0;

/// The worth of an object of the mean size, beside that of a hit. History wins hits where the cache
/// is tight, and this spends them on bytes.
fn byte_weight(traffic: Traffic) -> f32 {
    (0.065 + 8.5 * traffic.missed_returns / traffic.returns).min(0.85)
}

#[inline(always)]
fn in_requests(count: u16) -> f32 {
    f32::from(count) / f32::from(ONE_REQUEST)
}

/// The state of an object under [`FadingCuttle`].
#[derive(Clone, Copy, Debug)]
pub struct FadingState {
    hash: Packed<u32>,
    /// How far above L its key was put.
    value: Packed<f32>,
    count: u16,
    /// The low bits of the time of its last request.
    requested: u16,
    traits: Traits,
}

impl Blank for FadingState {
    const BLANK: Self = Self {
        hash: Blank::BLANK,
        value: Blank::BLANK,
        count: 0,
        requested: 0,
        traits: Traits::BLANK,
    };
}

impl FadingState {
    #[inline(always)]
    fn proven_bytes(&self, size: u64) -> u64 {
        if self.count > PROVEN { size } else { 0 }
    }
}

/// A victim whose count goes to the history with the next one, when its bucket has been fetched.
#[derive(Clone, Copy, Debug)]
struct Leaving {
    hash: u32,
    size: u64,
    memory: Memory,
}

/// GreedyDual with fading counts that outlast eviction and learnt weights, for both ratios at once.
#[derive(Clone, Debug)]
pub struct FadingCuttle<Q = Heap> {
    queue: Q,
    inflation: Inflation<f64>,
    /// Follows L, and wraps.
    ticks: u32,
    part_of_tick: f32,
    history: CountHistory,
    leaving: Option<Leaving>,
    weights: StayWeights,
    byte_worth: ByteWorth,
    proven_bytes: u64,
}

impl<Q: Queue> FadingCuttle<Q> {
    /// The policy, tilted from -1 (hits) through 0 (both, the default) to 1 (bytes).
    pub const fn new(tilt: f64) -> Self {
        Self {
            queue: Q::EMPTY,
            inflation: Inflation::ZERO,
            ticks: 0,
            part_of_tick: 0.0,
            history: CountHistory::EMPTY,
            leaving: None,
            weights: StayWeights::UNKNOWN,
            byte_worth: ByteWorth::new(tilt as f32),
            proven_bytes: 0,
        }
    }

    /// Counts a request that came `gap` requests after the last, while L moved by `rise`.
    #[inline(always)]
    fn count_request(&self, state: &mut FadingState, size: u64, rise: f32, gap: u16) {
        let (gain, old_count) = (self.byte_worth.gain(size), in_requests(state.count));
        let absence = rise * self.byte_worth.inverse_gain(size);
        let added = f32::from(gap) / (f32::from(gap) + BURST);
        let kept = (1.0 - FADING_BY_REQUEST * added) / (1.0 + FADING_BY_ABSENCE * absence);
        let count = old_count * kept + added;
        let count = if count > 1.0 { count } else { 1.0 };
        // The traits go by the old count, so that they need not wait for the division.
        state.traits = Traits::of(state.count, absence, gap);
        state.count = (count * f32::from(ONE_REQUEST) + 0.5) as u16;
        let unweighted = (count - FIRST_REQUEST_DISCOUNT) * (FIRST_WEIGHT * gain);
        state.value = Packed::new(self.weights.factor(state.traits, size) * unweighted);
    }

    /// The state of an object that is not held, after one more request.
    #[inline(always)]
    fn recall(&self, memory: Memory, hash: u32, size: u64) -> FadingState {
        let mut state =
            FadingState { hash: Packed::new(hash), count: memory.count, ..Blank::BLANK };
        let ticks = if memory.count > 0 { self.ticks.wrapping_sub(memory.tick) } else { 0 };
        self.count_request(&mut state, size, ticks as f32 / self.ticks_per_rise(), u16::MAX);
        state
    }

    #[inline(always)]
    fn ticks_per_rise(&self) -> f32 {
        TICKS_PER_MEAN_GAIN * self.byte_worth.mean_size()
    }

    /// What the history keeps of an object that was last requested `rise` ago.
    #[inline(always)]
    fn memory_of(&self, count: u16, rise: f32) -> Memory {
        Memory { count, tick: self.ticks.wrapping_sub((rise * self.ticks_per_rise()) as u32) }
    }

    /// How far L has moved since the last request for a held object.
    #[inline(always)]
    fn rise_since(&self, link: &Q::Link, state: &FadingState) -> f32 {
        (state.value.get() - self.inflation.distance_to(Q::rank(link)) as f32).max(0.0)
    }

    #[inline(always)]
    fn rise_to(&mut self, store: &mut impl StoreFor<Self>, rank: Rank) {
        let ticks = self.inflation.distance_to(rank) as f32 * self.ticks_per_rise();
        let ticks = (ticks + self.part_of_tick).min(1e9);
        self.ticks = self.ticks.wrapping_add(ticks as u32);
        self.part_of_tick = ticks - ticks as u32 as f32;
        if let Some(shift) = self.inflation.rise_to(rank) {
            self.queue.shift(store, shift);
        }
    }

    #[inline(always)]
    fn record_leaving(&mut self, store: &mut impl StoreFor<Self>) {
        if let Some(Leaving { hash, size, memory }) = self.leaving.take() {
            self.history.entry(store, hash, size).set(memory);
        }
    }

    /// Takes a held object out, and leaves its count in the history or wipes it there.
    fn take_out(&mut self, store: &mut impl StoreFor<Self>, slot: Slot, keeps_count: bool) {
        let node = store.node(slot);
        let (state, size) = (node.state, node.size());
        let count = if keeps_count { state.count } else { 0 };
        let memory = self.memory_of(count, self.rise_since(&node.link, &state));
        self.queue.remove(store, slot);
        self.proven_bytes -= state.proven_bytes(size);
        self.history.entry(store, state.hash.get(), size).set(memory);
    }

    #[cold]
    fn admits_large(
        &mut self,
        store: &mut impl StoreFor<Self>,
        room: u64,
        hash: u32,
        size: u64,
    ) -> bool {
        let Some(first) = self.queue.peek(store) else { return true };
        self.record_leaving(store);
        let newcomer = self.recall(self.history.entry(store, hash, size).get(), hash, size);
        let node = store.node(first.slot);
        let (victim, is_alike) = (node.state, size / 2 <= node.size());
        let is_better = self.inflation.distance_to(first.rank) <= 0.0
            || newcomer.value.get() >= 2.0 * victim.value.get()
            || is_alike && victim.count <= PROVEN;
        let earned = room as f32 * (in_requests(newcomer.count) - FIRST_REQUEST_DISCOUNT);
        if is_better && (is_alike || size as f32 <= earned) {
            return true;
        }
        let aged = self.inflation.plus((AGING_BY_REFUSAL * newcomer.value.get()).into());
        self.rise_to(store, aged.min(first.rank));
        let memory = self.memory_of(newcomer.count, 0.0);
        self.history.entry(store, hash, size).set(memory);
        false
    }
}

impl<Q: Queue> Default for FadingCuttle<Q> {
    fn default() -> Self {
        Self::new(0.0)
    }
}

impl<Q: Queue> Policy for FadingCuttle<Q> {
    type Link = Q::Link;
    type State = FadingState;
    type Cell = Q::Cell;
    type History = DatedBucket;

    #[inline(always)]
    fn admits(
        &mut self,
        store: &mut impl StoreFor<Self>,
        cache: &Context,
        hash: u32,
        size: u64,
    ) -> bool {
        size <= cache.capacity / LARGE_SHARE
            || size <= cache.capacity.saturating_sub(self.proven_bytes)
            || self.admits_large(store, cache.capacity, hash, size)
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let (node, size) = (store.node(access.slot), access.size);
        let rise = self.rise_since(&node.link, &node.state);
        let mut state = node.state;
        let late = rise - EARLY * state.value.get();
        if late > 0.0 {
            self.weights.learn(state.traits, size, 1.0, late * self.byte_worth.inverse_gain(size));
        }
        self.byte_worth.note_return(false);
        self.byte_worth.note_request(size, true, byte_weight);
        let gap = (cache.now as u16).wrapping_sub(state.requested);
        self.proven_bytes -= state.proven_bytes(size);
        self.count_request(&mut state, size, rise, gap);
        self.proven_bytes += state.proven_bytes(size);
        node.state = FadingState { requested: cache.now as u16, ..state };
        let rank = self.inflation.plus(state.value.get().into());
        self.queue.change(store, access.slot, rank, cache.now);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        let Access { slot, size, hash, .. } = access;
        self.history.table.grow_to(store, cache.held);
        self.byte_worth.note_request(size, true, byte_weight);
        if self.leaving.is_some_and(|leaving| leaving.hash == hash) {
            self.record_leaving(store);
        }
        // Recording now, while the bucket is at hand, spares one-hit victims a second visit.
        let entry = self.history.entry(store, hash, size);
        let state = self.recall(entry.get(), hash, size);
        entry.set(Memory { count: state.count, tick: self.ticks });
        if !state.traits.are_of_newcomer() {
            self.byte_worth.note_return(true);
        }
        self.proven_bytes += state.proven_bytes(size);
        store.node(slot).state = FadingState { requested: cache.now as u16, ..state };
        self.queue.push(store, slot, self.inflation.plus(state.value.get().into()), cache.now);
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut impl StoreFor<Self>, _: &Context) -> Option<Slot> {
        let victim = self.queue.pop(store)?;
        self.rise_to(store, victim.rank);
        let node = store.node(victim.slot);
        let (state, size, value) = (node.state, node.size(), node.state.value.get());
        self.proven_bytes -= state.proven_bytes(size);
        let late = (1.0 - EARLY) * value;
        self.weights.learn(state.traits, size, 0.0, late * self.byte_worth.inverse_gain(size));
        if !state.traits.are_of_newcomer() {
            let (hash, memory) = (state.hash.get(), self.memory_of(state.count, value));
            store.prefetch_history(self.history.table.address(hash).position);
            self.record_leaving(store);
            self.leaving = Some(Leaving { hash, size, memory });
        }
        Some(victim.slot)
    }

    fn remove(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.take_out(store, slot, false);
    }

    fn discard(&mut self, store: &mut impl StoreFor<Self>, slot: Slot) {
        self.take_out(store, slot, true);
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
