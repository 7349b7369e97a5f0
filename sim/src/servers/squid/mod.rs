//! A model of a real Squid. `docs/squid.md` has the rules.
//!
//! Squid departs from a textbook cache in many small ways that add up to several points of hit
//! ratio. All of them are in this module.

mod config;
mod model;
mod removal;
mod server;
mod tuning;
mod what_if;

pub use config::Config;
pub(crate) use removal::Removal;
pub use removal::Replacement;
pub use what_if::WhatIf;

use super::site::MEGABYTE;
