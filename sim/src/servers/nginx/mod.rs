//! A model of a real nginx. `docs/nginx-varnish.md` has the rules.

mod caveats;
pub(crate) mod config;
mod design;
mod mixing;
mod model;
mod placement;

pub use config::Config;
pub(crate) use config::FirstCache;
pub(crate) use config::is_named_by;
pub(crate) use placement::Placement;
