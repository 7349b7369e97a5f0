//! The trace file: its records, writer and reader.

mod request;

pub use request::{ContentClass, MAX_SIZE, Request, Verdict};
