//! A model of a real Squid, and advice for its operator. `docs/squid.md` has the rules.
//!
//! Squid departs from a textbook cache in many small ways that add up to several points of hit
//! ratio. All of them are in this module.
//!
//! ```no_run
//! use cuttle_sim::squid::{Config, Goal, advise};
//! use cuttle_sim::{Measure, Resources};
//! use cuttle_tracetool::trace::Trace;
//!
//! let trace = Trace::open("access.trace")?;
//! let now = Config::read("/etc/squid/squid.conf")?;
//! let lfuda = now.what_if(Some(&"heap LFUDA".parse()?), Some(20 << 30))?;
//! let simulations = [now.simulation(trace.summary())?, lfuda.simulation(trace.summary())?];
//! let resources = Resources::default();
//! let results = cuttle_sim::run(&trace, &simulations, &Measure::default(), &resources)?;
//! println!("{} hits with LFUDA on 20 GB", results.rows[1].counts.hits);
//! println!("{}", advise(&trace, &now, Goal::Bytes, &resources)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advice;
mod config;
mod design;
mod model;
mod replacement;
mod what_if;

pub use advice::{
    Advice, Agreement, Basis, Forecast, Gain, Goal, Room, Trust, advise, advise_within,
};
pub use config::Config;
pub use replacement::Replacement;
pub use what_if::WhatIf;

/// The unit of a `cache_dir`'s size.
const MEGABYTE: u64 = 1 << 20;
