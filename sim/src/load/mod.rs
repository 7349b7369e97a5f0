//! Reading what a run names: its traces, a sample of them, and its servers' configurations.

#[cfg(feature = "convert")]
mod files;
mod input;
mod loaded;
mod sample;
mod server;

pub use sample::Sample;

pub(crate) use loaded::{Loaded, Wanted};
pub(crate) use server::{Server, Servers};
