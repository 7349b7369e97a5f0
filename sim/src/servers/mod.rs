//! Models of real caches.
//!
//! A server is one module behind [`Server`] and [`Cache`]. A [`Learning`] reads what the log's tags
//! show of its objects, and makes each configuration a simulation that sees no tag.

mod cached;
pub(crate) mod comparison;
mod interface;
mod learn;
mod modelled;
mod recency;
mod span;
mod tally;
mod unmodelled;
mod unseen;

pub(crate) mod nginx;
pub(crate) mod squid;
pub(crate) mod varnish;

pub(crate) use interface::{Answer, Ask, Cache, Hit, Nature, Reply, Scene, Server, Visit, Witness};
pub(crate) use learn::Chance;
pub(crate) use modelled::Learning;
