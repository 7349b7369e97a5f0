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
//! [`PolicySpec::custom`] runs a policy of your own.

pub mod analysis;
pub mod dense;
pub mod policy;
pub mod report;
pub mod results;
pub mod shard;
pub mod squid;

mod bounds;
mod error;
mod layout;
mod papers;
mod quantity;
mod replay;
mod sample;
mod sweep;

pub use error::{Error, Result};
pub use layout::{CacheOptions, Freshness, MemoryTier, RefreshRule, Tiering};
pub use papers::{genetic, threshold};
pub use policy::PolicySpec;
pub use quantity::{CacheSize, Warmup, parse_share, parse_watermarks};
pub use results::{Baseline, Counts, Results, Row};
pub use sample::Sample;
pub use sweep::{Measure, Resources, Simulation, run};
