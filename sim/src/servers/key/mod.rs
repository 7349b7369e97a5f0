//! From a request and a site to a cache key.
//!
//! The site's [`KeyRule`] gives the primary key. A log has no Vary header, so [`Objects`] tells the
//! variants of a primary key apart by what the log does have.

mod cache_key;
mod collisions;
mod object;
mod objects;
mod rule;
mod stripped;

pub(crate) use cache_key::{CacheKey, EntryId, PrimaryKey, UrlId};
pub(super) use collisions::mixed_pages;
pub(super) use object::{Fit, Match, Object, Reply, Shape};
pub(super) use objects::Objects;
pub(crate) use rule::KeyRule;
