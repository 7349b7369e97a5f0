//! Whether an object that missed should be stored at all.
//!
//! A filter stands in front of any cache, and sees every request, hits too:
//!
//! ```
//! use cuttle_core::admission::{Admission, SecondHit};
//!
//! let mut filter = SecondHit::new([0; 64]);
//! assert!(!filter.admits(42, 1000));
//! assert!(filter.admits(42, 1000));
//! ```

mod adapt_size;
mod second_hit;

pub use adapt_size::{AdaptSize, Sample};
pub use second_hit::SecondHit;

/// A filter on what gets stored.
pub trait Admission {
    /// Notes a request for the object with this hash, and tells whether to store it on a miss.
    fn admits(&mut self, hash: u32, size: u64) -> bool;
}

/// Admits objects of at most this many bytes.
#[derive(Clone, Copy, Debug)]
pub struct SizeLimit(pub u64);

impl Admission for SizeLimit {
    #[inline]
    fn admits(&mut self, _: u32, size: u64) -> bool {
        size <= self.0
    }
}
