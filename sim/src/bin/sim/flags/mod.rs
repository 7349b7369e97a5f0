//! Groups of flags that several commands take.

mod cache;
mod input;
mod machine;
mod measure;

pub use cache::CacheFlags;
pub use input::Input;
pub use machine::Machine;
pub use measure::MeasureFlags;
