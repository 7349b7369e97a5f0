//! Storage and orders for replay, where an object's id is its slot.
//!
//! A replay waits on cache misses, and a linked list or one large heap makes each depend on the
//! last. [`Ring`] and [`BatchQueue`] give the same victims from arrays that are walked in order,
//! so that memory can be fetched ahead. They pay with pauses, which a simulator can afford.

mod backlog;
mod batch_queue;
mod bitmap;
mod hints;
mod ladder;
mod lru_log;
mod ring;
mod store;
mod sum_tree;

pub use batch_queue::{BatchLink, BatchQueue};
// The benchmark of the memory floor must use the very same hints.
#[doc(hidden)]
pub(crate) use hints::spacious;
pub use hints::{filled, prefetch};
pub(crate) use lru_log::{LruLog, Requests};
pub use ring::Ring;
pub(crate) use store::DenseStore;
pub(crate) use sum_tree::SumTree;

/// How many requests ahead a node is prefetched: enough to cover one trip to memory.
#[doc(hidden)]
pub const LOOKAHEAD: usize = 32;
