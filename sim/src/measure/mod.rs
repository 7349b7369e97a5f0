//! Counting: sweeps of simulations, analyses of a trace, and the papers' measures.

pub mod analysis;
pub mod shard;
pub mod threshold;

mod strength;
mod sweep;

pub use sweep::run;
