//! A model of a real Squid. `docs/squid.md` has the rules.
//!
//! Squid departs from a textbook cache in many small ways that add up to several points of hit
//! ratio. All of them are in this module.

pub(crate) mod config;
mod design;
mod model;
mod removal;
mod what_if;

pub use config::Config;
pub(crate) use removal::Removal;
pub use removal::Replacement;
pub use what_if::WhatIf;

/// The unit of a `cache_dir`'s size.
pub(crate) const MEGABYTE: u64 = 1 << 20;
