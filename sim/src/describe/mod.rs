//! What a run is to find out, and whether its parts go together.

mod measure;
mod quantity;

pub use measure::Measure;
pub use quantity::{CacheSize, Warmup, parse_share, parse_watermarks};
