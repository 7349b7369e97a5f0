//! From a log's tags to facts that hold under any configuration.
//!
//! `survey` first finds how the log begins and what removed copies. `gather` then collects each
//! object's evidence in one pass, and `estimate` draws its facts from that.
//! Each other module is one estimator, and names its statistical model.

mod aborts;
mod cacheability;
mod estimate;
mod evidence;
mod facts;
mod gather;
mod moments;
mod opening;
mod pooling;
mod reloads;
mod removals;
mod semantics;
mod survey;
mod survival;
#[cfg(test)]
mod tests;
mod totals;
mod ttl;
mod variants;

pub(super) use cacheability::Cacheability;
pub(super) use estimate::{Estimates, ExtraEntries, ObjectFacts};
pub(super) use facts::Facts;
pub(super) use opening::{OtherCause, Unfetched};
pub(super) use removals::{Cursor, Removal};
pub(super) use semantics::LogSemantics;
pub(super) use survey::{Survey, is_found, is_tagged_lookup};
