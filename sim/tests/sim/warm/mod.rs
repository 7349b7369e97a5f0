//! Logs of caches that were already running, or were purged or emptied on the way.

mod causes;
mod common;
mod outputs;
mod recordings;
mod removals;
mod site;
mod sizes;
mod traces;
