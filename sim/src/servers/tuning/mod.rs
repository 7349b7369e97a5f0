//! What advice may change in a site, and to what end.

mod goal;
mod setting;
mod tunable;

pub use goal::{Goal, Room};
pub(crate) use setting::as_map;
pub use setting::{Edit, Setting, Value};
pub(crate) use tunable::{Extension, Knob, MEMORY_FACTOR, Tunable, mean_size};
