//! Getting the requests that a run replays.

mod sample;

pub use sample::Sample;
