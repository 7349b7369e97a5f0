//! Web cache replacement policies, without `std`, an allocator or unsafe code.
//!
//! Most programs want the keyed [`cache`], with one of the [`policy`] types:
//!
//! ```
//! use cuttle_core::Limits;
//! use cuttle_core::cache::{ArrayCache, KeyedHasher};
//! use cuttle_core::policy::{Cost, Gdsf};
//!
//! let mut cache: ArrayCache<&str, u32, Gdsf, KeyedHasher, 64> =
//!     ArrayCache::new(Gdsf::new(Cost::One), Limits::new(10_000), KeyedHasher::new([7; 16]));
//! let mut victim = None;
//! cache.insert("/logo.gif", 1, 500, |_| {}).unwrap();
//! cache.insert("/film.mp4", 2, 9_000, |_| {}).unwrap();
//! cache.insert("/index.html", 3, 2_000, |evicted| victim = Some(evicted.key)).unwrap();
//! assert_eq!(victim, Some("/film.mp4"));
//! assert_eq!(cache.get("/logo.gif"), Some(&1));
//! ```
//!
//! The layers below it, from the bottom up:
//!
//! - [`store`]: the caller's memory, addressed by 32-bit slots.
//! - [`order`]: a priority queue and a list over those slots. Policies are generic over both, so
//!   a simulator can swap in versions that trade pauses for throughput.
//! - [`policy`]: which object goes next.
//! - [`Engine`]: byte accounting, watermarks and oversize objects, once for all policies.
//!
//! The [`catalog`] has the policies by name, for a choice that is made at run time.
//! [`admission`] and [`freshness`] stand beside the cache, and work with any policy.

#![no_std]
#![forbid(unsafe_code)]

pub mod admission;
pub mod cache;
pub mod catalog;
pub mod freshness;
pub mod order;
pub mod policy;
pub mod store;

mod declaration;
mod engine;
mod interface;
mod limits;
mod memory;
mod random;

pub use engine::{Engine, Outcome, Refusal};
pub use limits::{Limits, MAX_SIZE, Watermarks};
