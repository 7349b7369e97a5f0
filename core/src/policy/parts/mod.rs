//! What policies are made of.

mod greedy_dual;
mod growing_table;
mod key;
mod keyed;
mod list_macros;
mod pool;
mod power_table;
mod second_list;
mod segments;
mod sketch;

pub(super) use greedy_dual::{COST, Inflation};
pub use greedy_dual::{Cost, GreedyDual, Value};
pub(super) use growing_table::{Address, GrowingTable};
pub use key::{Fixed, Key};
pub(super) use key::{INTEGER_KEYS, KEYS};
pub use keyed::{Keyed, Rule};
pub(super) use list_macros::{default_is, list_storage};
pub use pool::Pool;
pub(super) use pool::SEED;
pub(super) use power_table::PowerTable;
pub use second_list::StackedTag;
pub(super) use second_list::{InState, Stack};
pub use segments::Tag;
pub(super) use segments::{Segments, ghosts_in_lists, percent_of};
pub(super) use sketch::{Counters, Sketch};
