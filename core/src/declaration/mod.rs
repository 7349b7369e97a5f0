//! What a policy declares of itself: its name, its parameters, and how it is built from them.

mod builder;
mod error;
mod family;
mod parameter;
mod size;
mod values;

pub use builder::{Builder, SendPolicy};
pub use error::SpecError;
pub use family::Family;
pub use parameter::{Allowed, Parameter};
pub use values::Values;
