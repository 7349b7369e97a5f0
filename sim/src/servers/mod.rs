//! Models of real caches.

pub(crate) mod nginx;
pub(crate) mod squid;
pub(crate) mod varnish;
