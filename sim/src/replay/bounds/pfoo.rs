//! PFOO-L: Berger, Beckmann and Harchol-Balter, "Practical Bounds on Optimal Caching with
//! Variable Object Sizes", 2018.
//!
//! A hit costs its object's size times the requests since its last one, and a cache has its
//! capacity times the trace's length to spend. Buying the cheapest hits first bounds every policy.
//!
//! Departures: objects that the cache cannot hold are left out, which tightens the bound. Costs
//! go into a fine histogram rather than being sorted, so memory does not grow with requests; the
//! one bin that is bought in part is priced at its cheapest member.
//!
//! A cache that serves stale copies can also hit an object that has changed, and holds it at an
//! earlier size. Its bound allows all such hits, at the object's smallest size so far.

use cuttle_core::Limits;
use cuttle_tracetool::trace::{Columns, Summary, Trace};

use crate::replay::dense::{LOOKAHEAD, filled, prefetch};
use crate::replay::{Cuts, for_each_batch};
use crate::{Counts, Result};

pub(crate) const BYTES_PER_OBJECT: u64 = 8;

/// Prices within one part in 2^9 share a bin.
const FRACTION_BITS: u32 = 9;

#[derive(Clone, Copy)]
struct Bin {
    cost: u128,
    gain: u64,
    /// The cheapest member.
    best_cost: u128,
    best_gain: u64,
}

impl Bin {
    const EMPTY: Self = Self { cost: 0, gain: 0, best_cost: 0, best_gain: 0 };

    fn of(cost: u128, gain: u64) -> Self {
        Self { cost, gain, best_cost: cost, best_gain: gain }
    }

    fn price(&self) -> f64 {
        self.best_cost as f64 / self.best_gain as f64
    }

    fn add(&mut self, other: Self) {
        if other.gain > 0 && (self.gain == 0 || other.price() < self.price()) {
            (self.best_cost, self.best_gain) = (other.best_cost, other.best_gain);
        }
        self.cost = self.cost.saturating_add(other.cost);
        self.gain = self.gain.saturating_add(other.gain);
    }
}

/// Possible hits, by cost for each unit of gain.
#[derive(Clone, Default)]
struct Market(Vec<Bin>);

impl Market {
    fn bin(&mut self, index: usize) -> &mut Bin {
        if index >= self.0.len() {
            self.0.resize(index + 1, Bin::EMPTY);
        }
        &mut self.0[index]
    }

    fn offer(&mut self, cost: u128, gain: u64) {
        if gain > 0 {
            let offer = Bin::of(cost, gain);
            let above_one = offer.price().to_bits().saturating_sub(1f64.to_bits());
            self.bin((above_one >> (52 - FRACTION_BITS)) as usize).add(offer);
        }
    }

    fn absorb(&mut self, other: &Self) {
        other.0.iter().enumerate().for_each(|(index, bin)| self.bin(index).add(*bin));
    }

    fn best_gain(&self, mut budget: u128) -> u64 {
        let mut gain = 0;
        for bin in &self.0 {
            let Some(left) = budget.checked_sub(bin.cost) else {
                let part = budget.saturating_mul(bin.best_gain.into()) / bin.best_cost.max(1);
                return gain + part.min(bin.gain.into()) as u64;
            };
            (budget, gain) = (left, gain + bin.gain);
        }
        gain
    }
}

#[derive(Clone, Default)]
struct Markets {
    hits: Market,
    bytes: Market,
}

/// The sizes up to which `caches` store objects, each once, from small to large.
fn size_bands(trace: &Summary, caches: &[Limits]) -> Vec<u64> {
    let mut largest: Vec<u64> = caches.iter().map(|limits| largest_in(limits, trace)).collect();
    largest.sort_unstable();
    largest.dedup();
    largest
}

fn largest_in(limits: &Limits, trace: &Summary) -> u64 {
    limits.max_object_size().min(trace.max_size)
}

/// The most memory that [`pfoo`] takes.
pub(crate) fn memory(trace: &Summary, caches: &[Limits], serves_stale: bool) -> u64 {
    let price_bits = trace.max_size.max(1).ilog2() + trace.requests.max(1).ilog2() + 2;
    let band = 2 * (u64::from(price_bits) << FRACTION_BITS) * size_of::<Bin>() as u64;
    let per_object = BYTES_PER_OBJECT * (1 + u64::from(serves_stale));
    band * size_bands(trace, caches).len() as u64 + per_object * trace.objects
}

/// The bounds for each of `caches`, in one pass. No one schedule need reach both ratios.
pub(crate) fn pfoo(
    trace: &Trace,
    caches: &[Limits],
    warmup: u64,
    serves_stale: bool,
) -> Result<Vec<Counts>> {
    let (summary, largest) = (trace.summary(), size_bands(trace.summary(), caches));
    let mut smallest_sizes =
        vec![u64::MAX; if serves_stale { summary.objects as usize } else { 0 }];
    // Each hit is offered to the smallest cache that can hold it, and passed upward afterwards.
    let mut bands = vec![Markets::default(); largest.len()];
    // Positions count from 1 here, so that 0 is "not stored".
    let mut last_positions = filled(0u64, trace.summary().objects as usize);
    let mut bytes = 0u64;
    for_each_batch(trace, Columns::empty(), Cuts::default(), |batch| {
        for (index, position) in batch.positions().map(|position| position + 1).enumerate() {
            if let Some(&coming) = batch.ids_onward().get(index + LOOKAHEAD) {
                prefetch(&last_positions, coming as usize);
            }
            let (id, mut size) = (batch.ids()[index] as usize, batch.sizes()[index]);
            let (last, sent) = (last_positions[id], batch.sent()[index]);
            let can_hit = last > 0 && (serves_stale || !batch.changed()[index]);
            last_positions[id] = if can_hit || !batch.is_partial(index) { position } else { 0 };
            if let Some(smallest) = smallest_sizes.get_mut(id) {
                size = size.min(*smallest);
                *smallest = size;
            }
            if position <= warmup {
                continue;
            }
            bytes = bytes.wrapping_add(sent);
            let band = bands.get_mut(largest.partition_point(|&limit| limit < size));
            if let Some(band) = band.filter(|_| can_hit) {
                let cost = u128::from(size) * u128::from(position - last.max(warmup));
                band.hits.offer(cost, 1);
                band.bytes.offer(cost, sent);
            }
        }
    })?;
    for upper in 1..bands.len() {
        let (lower, rest) = bands.split_at_mut(upper);
        rest[0].hits.absorb(&lower[upper - 1].hits);
        rest[0].bytes.absorb(&lower[upper - 1].bytes);
    }
    let requests = trace.summary().requests - warmup;
    let bound = |limits: &Limits| {
        let band = &bands[largest.partition_point(|&limit| limit < largest_in(limits, summary))];
        let budget = u128::from(limits.capacity()) * u128::from(requests);
        Counts::new(requests, band.hits.best_gain(budget), bytes, band.bytes.best_gain(budget))
    };
    Ok(caches.iter().map(bound).collect())
}
