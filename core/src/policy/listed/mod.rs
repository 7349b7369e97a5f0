//! Policies that keep objects in lists by arrival. None of them uses floating point.

mod arc;
mod clock;
mod fifo;
mod lru;
mod s3fifo;
mod segments;
mod sieve;
mod sketch;
mod slru;
mod two_q;
mod w_tinylfu;

pub use arc::{Arc, Step};
pub use clock::Clock;
pub use fifo::Fifo;
pub use lru::Lru;
pub use s3fifo::{Large, S3Fifo};
pub use segments::Tag;
pub use sieve::Sieve;
pub use slru::Slru;
pub use two_q::TwoQ;
pub use w_tinylfu::{HashedTag, WTinyLfu};

/// Declares a list policy's storage: the list's link, `$state`, and no tables.
macro_rules! list_storage {
    ($state:ty) => {
        type Link = L::Link;
        type State = $state;
        type Cell = ();
        type History = ();
    };
}
use list_storage;

/// Implements `Default` for a list policy, by a call of its constructor.
macro_rules! default_is {
    ($policy:ident::new($($argument:expr),*)) => {
        impl<L: List> Default for $policy<L> {
            fn default() -> Self {
                Self::new($($argument),*)
            }
        }
    };
}
use default_is;
