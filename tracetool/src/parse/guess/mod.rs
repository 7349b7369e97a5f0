//! Decides which field plays which role, by names and then by values, and says what it decided.

mod assign;
mod fitness;
mod host;
mod names;
mod reading;
mod size;
mod survey;
pub(super) mod times;

pub(super) use assign::assign;
pub(super) use names::without_envelopes;
pub use reading::Reading;
pub(crate) use reading::Wishes;
pub(super) use survey::Survey;
