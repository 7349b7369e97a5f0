//! Groups of flags that several commands take. Each fills in its part of a run.

mod cache;
mod input;
mod machine;
mod measure;
mod plot;
mod server;

pub use cache::{CacheFlags, LimitFlags};
pub use input::InputFlags;
pub use machine::Machine;
pub use measure::{AgeFlag, MeasureFlags, SampleFlag, WarmupFlag};
pub use plot::{PlotFlag, create_beside};
pub use server::{LogOnlyFlag, ServerFlags};
