//! What a run is to find out, and whether its parts go together.

mod check;
mod input;
mod layout;
mod measure;
mod quantity;
mod replication;
mod run;
mod spelling;

pub use input::Input;
pub use layout::Layout;
pub use measure::Measure;
pub use quantity::{CacheSize, Warmup, parse_share, parse_watermarks};
pub use replication::Replication;
pub use run::{Run, ServerChoice};

pub(crate) use check::Task;
