//! A model of a real nginx. `docs/nginx-varnish.md` has the rules.

mod config;

pub use config::Config;
