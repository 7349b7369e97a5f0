//! Groups of flags that several commands take.

mod cache;
mod input;
mod machine;
mod measure;
mod plot;
mod sample;

pub use cache::CacheFlags;
pub use input::Input;
pub use machine::Machine;
pub use measure::MeasureFlags;
pub use plot::{PlotFlag, create_beside, title};
pub use sample::SampleFlag;
