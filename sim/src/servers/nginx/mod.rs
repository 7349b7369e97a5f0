//! A model of a real nginx. `docs/nginx-varnish.md` has the rules.

mod caveats;
mod config;
mod model;
mod routing;
mod server;
mod tuning;

pub use config::Config;
