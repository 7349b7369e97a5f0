//! A model of a real Varnish. `docs/nginx-varnish.md` has the rules.

mod clock;
mod command;
mod config;
mod design;
mod model;
mod patch;

pub use config::Config;
pub(crate) use config::is_named_by;
