//! Every policy against a naive model, and firmware's orders against the simulator's.

mod lockstep;
mod naive;
mod naive_scores;
mod naive_stacks;
mod specs;

use lockstep::{Case, check, specs};
use naive::Object;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn small_case() -> impl Strategy<Value = Case> {
    let size = || prop_oneof![1 => Just(0), 4 => 1..4u64, 6 => 1..20u64, 1 => 20..400u64];
    let request = (0..24u32, prop::option::weighted(0.08, size()), 0..3_000_000u32);
    let marks = prop::option::of((0..=100u8, 0..=100u8).prop_map(|(a, b)| [a.min(b), a.max(b)]));
    let clock = prop::sample::select(vec![0, u64::from(u32::MAX) - 50]);
    let limits =
        (prop_oneof![0..3u64, 3..200u64], prop_oneof![Just(u64::MAX), 0..30u64], marks, clock);
    (limits, prop::collection::vec(size(), 24), prop::collection::vec(request, 0..200)).prop_map(
        |((capacity, max_object_size, watermarks, clock), mut sizes, requests)| {
            let object = |(id, new_size, cost): (u32, Option<u64>, u32)| {
                sizes[id as usize] = new_size.unwrap_or(sizes[id as usize]);
                Object { id, size: sizes[id as usize], cost }
            };
            let requests = requests.into_iter().map(object).collect();
            Case { capacity, max_object_size, watermarks, clock, requests }
        },
    )
}

proptest! {
    #![proptest_config(crate::support::seeded(300))]

    #[test]
    fn policies_match_their_models(case in small_case()) {
        specs().into_iter().for_each(|spec| check(spec, &case, true));
    }
}

/// Long enough for sampled bounds, overflowing fronts and both ways of tidying a ring.
#[test]
fn both_orders_give_the_same_victims_in_large_caches() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for (objects, capacity, watermarks) in
        [(20_000, 150_000, None), (3_000, 110_000, Some([80, 95]))]
    {
        let mut sizes: Vec<u64> = (0..objects).map(|_| 1 << random.random_range(0..9)).collect();
        let mut request = |_| {
            let id = (random.random::<f64>().powi(3) * objects as f64) as usize;
            sizes[id] ^= u64::from(random.random_ratio(1, 50));
            Object { id: id as u32, size: sizes[id], cost: random.random_range(0..1_000_000) }
        };
        let requests = (0..60_000).map(&mut request).collect();
        let clock = u64::from(u32::MAX) - 30_000;
        let case = Case { capacity, max_object_size: u64::MAX, watermarks, clock, requests };
        specs().into_iter().for_each(|spec| check(spec, &case, false));
    }
}
