//! The memory that policies work in, which the caller supplies.
//!
//! A store has a [`Node`] for each slot, and two tables that are indexed by position: cells (a
//! heap's array) and history (a sketch). A policy uses as many positions as the most objects
//! that it has held at once, and at least one, so its choices never depend on the store's length.

pub use crate::interface::{RowFor, StoreFor};
pub use crate::memory::{Blank, Node, Packed, Row, Slot, Store, U48};
