//! A small RASM cache that stands in for a large one, on a sample of its objects.
//!
//! The idea is from Waldspurger, Saemundsson, Ahmad and Park (2017), who sample evenly. Thresholds
//! differ over a few large objects, so here the chance to be sampled grows with size, and each
//! sampled object takes the room of all that it stands for.

use crate::Limits;
use crate::cache::{ArrayCache, IdentityHasher};
use crate::interface::{Access, Context};
use crate::policy::parts::{GreedyDual, Keyed, Value};
use crate::policy::rasm::RasmValue;
use crate::random::mix;

/// Objects chosen by hash, each with the chance (size + `padding`) / `grain`.
pub(super) struct SizeBiasedSample {
    salt: u64,
    grain: u64,
    padding: u64,
}

impl SizeBiasedSample {
    pub(super) const NONE: Self = Self { salt: 0, grain: u64::MAX, padding: 0 };

    /// Another sample, of which `cache` would hold about half of `slots`.
    pub(super) fn next(&self, cache: &Context, slots: usize) -> Self {
        Self {
            salt: mix(self.salt),
            grain: cache.capacity / (slots as u64 / 4).max(1),
            padding: cache.used / u64::from(cache.held).max(1),
        }
    }

    /// How many objects this one stands for, if it is in the sample.
    #[inline]
    pub(super) fn weight(&self, access: Access) -> Option<f32> {
        let draw = u128::from(mix(u64::from(access.hash) ^ self.salt)) * u128::from(self.grain);
        let share = access.size.saturating_add(self.padding);
        (((draw >> 64) as u64) < share).then(|| (self.grain as f32 / share as f32).max(1.0))
    }
}

/// RASM's value by the object's own size, which travels as its cost.
struct ByOwnSize(RasmValue);

impl Value<f64> for ByOwnSize {
    fn value(&self, count: u32, access: Access) -> f64 {
        self.0.value(count, Access { size: access.cost.into(), ..access })
    }
}

type WeightedRasm = Keyed<GreedyDual<ByOwnSize, f64>>;

/// Maps an object's hash to its size.
pub(super) struct Miniature<const SLOTS: usize>(
    ArrayCache<u32, u32, WeightedRasm, IdentityHasher, SLOTS>,
);

impl<const SLOTS: usize> Miniature<SLOTS> {
    pub(super) const fn new(threshold: u64, capacity: u64) -> Self {
        let policy = Keyed::with_value(ByOwnSize(RasmValue { threshold }));
        Self(ArrayCache::new(policy, Limits::new(capacity), IdentityHasher::new()))
    }

    /// Serves a sampled request, and tells whether it hit.
    pub(super) fn request(&mut self, access: Access, weight: f32) -> bool {
        let size = u32::try_from(access.size).unwrap_or(u32::MAX);
        let hit = self.0.get(&access.hash) == Some(&size);
        if !hit {
            let room = (access.size as f32 * weight) as u64;
            // An object too large for the miniature is a miss in all of them alike.
            let _ = self.0.insert_with_cost(access.hash, size, room, size, |_| {});
        }
        hit
    }
}
