//! Feeding a trace to caches, a batch at a time, and the caches of the textbook and the papers.

pub(crate) mod bounds;
pub mod dense;
pub mod genetic;
pub(crate) mod layout;
pub mod policy;

mod batch;
mod core_cache;
mod cuts;
mod fetch_time;
mod model;
mod plain_lru;
mod simulation;

pub use simulation::Simulation;

pub(crate) use batch::{Batch, for_each_batch};
pub(crate) use core_cache::CoreCache;
pub(crate) use cuts::{Cuts, Windows};
pub(crate) use fetch_time::fetch_of;
pub(crate) use model::{Filter, Model, Served, Tagged, Tier, Victim};
pub(crate) use simulation::{Design, Needs, Shared, Splits};
