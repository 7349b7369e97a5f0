//! A model of a real Varnish. `docs/nginx-varnish.md` has the rules.

mod config;

pub use config::Config;
