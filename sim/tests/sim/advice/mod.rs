//! Advice does no harm, and claims no more than the log allows.

mod claims;
pub mod common;
mod diff;
mod first_cache;
mod limits;
mod live;
mod origin;
mod recognition;
