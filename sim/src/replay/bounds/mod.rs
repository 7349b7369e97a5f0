//! What a cache could do if it knew the future.

mod belady;
mod next_use;
mod pfoo;

pub(crate) use belady::{Belady, BeladySize};
pub(crate) use next_use::NextUse;
pub(crate) use pfoo::{BYTES_PER_OBJECT as PFOO_BYTES_PER_OBJECT, memory as pfoo_memory, pfoo};
