//! Reads proxy and web server logs, and stores their requests as compact traces.
//!
//! A log passes three stages: `input` turns files into chunks of lines, `parse` turns lines into
//! records, and [`convert`] filters, merges and numbers them. The result is a [`trace`], which
//! [`generate`] can also make and [`export`] writes for other tools.
//!
//! ```
//! # #[cfg(feature = "convert")] {
//! use cuttle_tracetool::convert::{Conversion, InputArgs};
//! use cuttle_tracetool::trace::Trace;
//!
//! let log = "1700000000.123 14 192.0.2.7 TCP_MISS/200 900 GET http://a.example/ - HIER_NONE/- -";
//! let mut bytes = Vec::new();
//! Conversion::from_reader("access.log", log.as_bytes(), &InputArgs::default())?
//!     .write(&mut bytes, |_, _| {})?;
//! assert_eq!(Trace::from_bytes(bytes)?.summary().bytes, 900);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Without features, the crate reads and writes traces and servers' configurations. `convert` adds
//! logs, exports and [`output`], `generate` adds workloads, and `cli`, the default, adds all that,
//! the binary and clap.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli_support;
pub mod config_files;
#[cfg(feature = "convert")]
pub mod convert;
#[cfg(feature = "convert")]
pub mod export;
#[cfg(feature = "generate")]
pub mod generate;
mod input;
pub mod nginx_conf;
#[cfg(feature = "convert")]
pub mod output;
#[cfg(feature = "convert")]
mod parse;
#[cfg(any(feature = "convert", feature = "generate"))]
mod prefetch;
pub mod spool;
pub mod squid_conf;
pub mod text;
pub mod trace;
pub mod units;
