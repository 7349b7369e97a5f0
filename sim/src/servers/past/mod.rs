//! What a warm cache was asked before its log began.
//!
//! A replay needs only each object's last request before the log, and their order: the LRU stack.
//! `firsts` reads each object's first request and the reuse distances of all later ones. `curve`
//! fits their distribution, and `fit` draws a distance for each first request from it, until the
//! model of the logging cache agrees with the tags. `stack` puts the objects in order, and `ghosts`
//! fills the gaps with those that the log never asks for. `freshness` ages the copies, and `doubt`
//! says how far a row can be off for all that.

mod curve;
mod doubt;
mod firsts;
mod fit;
mod freshness;
mod ghosts;
mod history;
mod returns;
mod stack;
#[cfg(test)]
mod tests;
mod uses;

pub(super) use doubt::FirstTally;
pub(super) use fit::Past;
