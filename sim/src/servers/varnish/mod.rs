//! A model of a real Varnish. `docs/nginx-varnish.md` has the rules.

mod clock;
mod command;
mod config;
mod model;
mod patch;
mod server;
mod tuning;

pub use config::Config;
