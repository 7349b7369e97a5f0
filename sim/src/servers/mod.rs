//! Models of real caches.
//!
//! A prediction goes through these stages, each of which hands a value to the next:
//!
//! | stage | its job |
//! |---|---|
//! | `site` | a server's configuration, read once |
//! | `key` | from a request and a site to a cache key |
//! | `infer` | from the log's tags to facts that hold under any configuration |
//! | `scenario` | a site and its key rule, and the requests that it gets |
//! | `model` | one server at work, which sees no tag |
//! | `fleet` | routes each request to a cache, and removes what was purged |
//! | `past` | what a warm cache was asked before its log began |
//!
//! `predict` runs them as a simulation, and `tuning` is what advice may change. A server is a folder
//! that implements [`Site`](site::Site), [`Model`](model::Model) and [`Tunable`](tuning::Tunable),
//! and a line in `registry`.

mod fleet;
mod infer;
pub(crate) mod key;
mod model;
pub(crate) mod past;
pub(crate) mod predict;
mod random;
pub(crate) mod registry;
mod scenario;
pub(crate) mod site;
pub(crate) mod start;
pub(crate) mod tuning;

pub(crate) mod nginx;
pub(crate) mod squid;
pub(crate) mod varnish;
