//! A policy of your own, beside two that ship. It uses only the public API, so it also works as
//! the `main.rs` of a crate that depends on `cuttle-core`, `cuttle-sim` and `cuttle-tracetool`.
//!
//! ```sh
//! cargo run --release --example own_policy -- sim/examples/squid/access.log.gz
//! ```

use std::path::PathBuf;

use cuttle_core::order::Rank;
use cuttle_core::policy::{Access, Context, Keyed, Rule};
use cuttle_sim::dense::BatchQueue;
use cuttle_sim::{CacheOptions, Measure, PolicySpec, Resources, Simulation};
use cuttle_tracetool::convert::{InputArgs, load};

/// LRU in which every hit buys an object another thousand requests.
struct Loyalty;

impl Rule for Loyalty {
    type State = u32;

    fn rank(&mut self, requests: &mut u32, cache: &Context, _: Access) -> Rank {
        *requests = requests.saturating_add(1);
        Rank(cache.now + 1000 * u64::from(*requests))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let inputs: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let trace = load(&inputs, &InputArgs::default(), |_, _| {})?.trace;

    // In firmware, the same rule runs as `Keyed<Loyalty>`, on a heap.
    let loyalty = PolicySpec::custom("loyalty", || Keyed::<_, BatchQueue>::with_rule(Loyalty));
    let policies = [loyalty, "lru".parse()?, "gdsf".parse()?];
    let capacity = trace.summary().object_bytes / 10;
    let simulations = Simulation::grid(&policies, &[capacity], &CacheOptions::default())?;
    for row in
        cuttle_sim::run(&trace, &simulations, &Measure::default(), &Resources::default())?.rows
    {
        println!("{:16} {:.4} {:.4}", row.policy, row.counts.hit_ratio, row.counts.byte_hit_ratio);
    }
    Ok(())
}
