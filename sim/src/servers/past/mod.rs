//! What a warm cache was asked before its log began.
//!
//! A replay needs only each object's last request before the log, and their order: the LRU stack.
//!
//! | module | its job |
//! |---|---|
//! | `firsts` | reads each object's first request, and the reuse distances of all later ones |
//! | `curve`, `returns` | fit the distribution of those distances |
//! | `horizon` | finds how deep the logging cache reaches |
//! | `quantiles`, `distances` | draw a distance for each first request |
//! | `stack`, `ghosts` | put the objects in order, among those that the log never asks for |
//! | `freshness`, `uses` | give each copy an age and a count of uses |
//! | `history` | plays all that into a cache |
//! | `fit` | repeats these steps until the model of the logging cache agrees with the tags |
//! | `doubt` | says how far a row can be off |

mod bisect;
mod curve;
mod distances;
mod doubt;
mod firsts;
mod fit;
mod freshness;
mod ghosts;
mod history;
mod horizon;
mod quantiles;
mod returns;
mod stack;
#[cfg(test)]
mod tests;
mod uses;

pub(super) use doubt::FirstTally;
pub(crate) use fit::Past;
