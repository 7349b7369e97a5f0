//! The keyed cache, through its public interface.

mod catalog;
mod every_policy;
mod for_ever;
mod hosted;
mod model;
mod random_operations;
mod same_as_engine;
mod scenarios;
mod subject;

use cuttle_core::policy::Access;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn seeded(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// The number of objects that [`requests`] draws from.
const OBJECTS: usize = 200;

/// Endless requests that favour low numbers, for objects of 1 to 100 bytes.
fn requests(seed: u64) -> impl Iterator<Item = Access> {
    let mut random = seeded(seed);
    std::iter::repeat_with(move || {
        let limit = random.random_range(1..=OBJECTS as u32);
        let id = random.random_range(0..limit);
        Access::new(id, u64::from(id * 37 % 100 + 1))
    })
}
