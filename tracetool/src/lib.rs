//! Reads proxy and web server logs, and stores their requests as compact traces.

#[doc(hidden)]
pub mod cli_support;
pub mod generate;
pub mod output;
mod prefetch;
pub mod text;
pub mod trace;
pub mod units;
