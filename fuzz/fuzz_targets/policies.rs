//! A policy gives the same victims on both kinds of order, and as its naive model.
#![no_main]

#[path = "../../sim/tests/sim/policies/lockstep.rs"]
mod lockstep;
#[path = "../../sim/tests/sim/policies/naive.rs"]
mod naive;
#[path = "../../sim/tests/sim/policies/naive_scores.rs"]
mod naive_scores;
#[path = "../../sim/tests/sim/policies/naive_stacks.rs"]
mod naive_stacks;

use std::sync::LazyLock;

use arbitrary::Arbitrary;
use cuttle_core::catalog::Spec;

static SPECS: LazyLock<Vec<Spec>> = LazyLock::new(lockstep::specs);

#[derive(Arbitrary, Debug)]
struct Input {
    variant: u8,
    capacity: u16,
    max_object_size: Option<u8>,
    watermarks: Option<[u8; 2]>,
    /// Starts the clock just short of 2^32.
    late: bool,
    requests: Vec<Request>,
}

#[derive(Arbitrary, Debug)]
struct Request {
    id: u8,
    new_size: Option<u8>,
    cost: u16,
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let mut sizes: [u64; 256] = std::array::from_fn(|id| id as u64 % 23);
    let object = |&Request { id, new_size, cost }: &Request| {
        let size = &mut sizes[usize::from(id)];
        *size = new_size.map_or(*size, u64::from);
        naive::Object { id: id.into(), size: *size, cost: u32::from(cost) << 6 }
    };
    let marks = input.watermarks.map(|marks| marks.map(|mark| mark % 101));
    let case = lockstep::Case {
        capacity: u64::from(input.capacity % 1024),
        max_object_size: input.max_object_size.map_or(u64::MAX, u64::from),
        watermarks: marks.map(|[a, b]| [a.min(b), a.max(b)]),
        clock: if input.late { u64::from(u32::MAX) - 20 } else { 0 },
        requests: input.requests.iter().map(object).collect(),
    };
    lockstep::check(SPECS[usize::from(input.variant) % SPECS.len()], &case, true);
});
