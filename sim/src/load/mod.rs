//! Reading what a run names: its traces, or a sample of them.

#[cfg(feature = "convert")]
mod files;
mod input;
mod loaded;
mod sample;

pub use sample::Sample;

pub(crate) use loaded::{Loaded, Wanted};
