//! Policies that choose among objects drawn at random. Equal seeds give equal victims.

mod lhd;
mod pool;
mod random;

pub use lhd::{Lhd, LhdState};
pub use pool::Pool;
pub use random::Random;
