//! Counting: sweeps of simulations, analyses of a trace, and the papers' measures.

pub mod analysis;
pub mod shard;
pub mod threshold;

mod meter;
mod strength;
mod sweep;

pub use meter::run;

pub(crate) use meter::Meter;
