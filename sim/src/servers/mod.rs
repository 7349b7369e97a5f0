//! Models of real caches.

pub(crate) mod squid;
