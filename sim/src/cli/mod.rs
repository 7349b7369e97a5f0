//! The programs `sim` and `cuttle`, and what the Python package takes from them. Not part of the
//! stable API, and the only module that prints.

mod call;
mod commands;
mod cuttle;
mod flags;
mod output;
mod sim;

pub use commands::policies::as_json as policies;
pub use cuttle::{command_line, main as cuttle};
pub use output::Terminal;
pub use sim::main as sim;
