//! Replays traces through cache policies, counting exactly.
//!
//! ```
//! use cuttle_sim::{CacheOptions, Measure, PolicySpec, Resources, Simulation};
//! use cuttle_tracetool::trace::{Request, Trace, Writer};
//!
//! let mut file = Vec::new();
//! let mut writer = Writer::new(&mut file);
//! for id in [0, 1, 0, 2, 0, 1] {
//!     writer.push(&Request::new(0, id, 100))?;
//! }
//! writer.finish()?;
//! let trace = Trace::from_bytes(file)?;
//!
//! let policies: [PolicySpec; 2] = ["lru".parse()?, "fifo".parse()?];
//! let simulations = Simulation::grid(&policies, &[200], &CacheOptions::default())?;
//! let results = cuttle_sim::run(&trace, &simulations, &Measure::default(), &Resources::default())?;
//! assert_eq!([results.rows[0].counts.hits, results.rows[1].counts.hits], [2, 1]);
//! # Ok::<(), cuttle_sim::Error>(())
//! ```
//!
//! [`PolicySpec::custom`] runs a policy of your own. A [`Run`] does all that the `sim` program does.
//!
//! | feature | adds |
//! |---|---|
//! | `convert` | reading logs, as `Input::Files` |
//! | `charts` | the module `report`: SVG and HTML |
//! | `cli` (default) | both, the program, and clap's traits |

pub mod advice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod question;
pub mod results;

mod budget;
mod describe;
mod driver;
mod error;
mod load;
mod measure;
mod numbers;
mod observer;
mod patch;
mod present;
mod replay;
mod servers;

pub use budget::Resources;
pub use describe::{
    CacheSize, Input, Layout, Measure, Replication, Run, ServerChoice, Warmup, parse_share,
    parse_watermarks,
};
pub use error::{Error, ErrorKind, Result};
pub use load::Sample;
pub use measure::{analysis, run, shard, threshold};
pub use observer::Observer;
pub use replay::layout::{CacheOptions, Freshness, MemoryTier, RefreshRule, Tiering};
pub use replay::policy::PolicySpec;
pub use replay::{Simulation, dense, genetic, policy};
pub use results::{Baseline, Counts, Results, Row};
pub use servers::registry::ModelKind;
pub use servers::start::CacheStart;

pub mod nginx {
    //! A model of a real nginx. `docs/nginx-varnish.md` has the rules.

    pub use crate::servers::nginx::Config;
}

#[cfg(feature = "charts")]
pub mod report {
    //! Results for people: as text, as charts, and as an HTML report.
    //!
    //! The results of this crate print as the tables of `sim`. A [`Figure`] prints as SVG, and a
    //! [`Report`] as HTML.

    pub use crate::present::{Figure, Outline, Report};
}

pub mod squid {
    //! A model of a real Squid, and advice for its operator. `docs/squid.md` has the rules.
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

    pub use crate::advice::{
        Advice, Agreement, Basis, Forecast, Gain, Goal, Room, Trust, advise, advise_within,
    };
    pub use crate::servers::squid::{Config, Replacement, WhatIf};
}

pub mod varnish {
    //! A model of a real Varnish. `docs/nginx-varnish.md` has the rules.

    pub use crate::servers::varnish::Config;
}
