//! From a log's tags to facts that hold under any configuration.
//!
//! `gather` collects each object's evidence in one pass, and `estimate` draws its facts from that.
//! Each other module is one estimator, and names its statistical model.

mod aborts;
mod cacheability;
mod estimate;
mod evidence;
mod facts;
mod gather;
mod pooling;
mod reloads;
mod semantics;
mod survival;
#[cfg(test)]
mod tests;
mod totals;
mod ttl;
mod variants;

pub(super) use cacheability::Cacheability;
pub(super) use estimate::{Estimates, ExtraEntries, ObjectFacts};
pub(super) use facts::Facts;
pub(super) use semantics::LogSemantics;
