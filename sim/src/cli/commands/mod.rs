//! One module for each subcommand: its flags, and the call that they make.

pub mod advise;
pub mod analyze;
pub mod curve;
pub mod merge;
pub mod policies;
pub mod replicate;
pub mod report;
pub mod run;
pub mod threshold;
