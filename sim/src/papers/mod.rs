//! The experiments of the four papers that are more than a policy.

pub mod genetic;
pub(crate) mod strength;
pub mod threshold;
