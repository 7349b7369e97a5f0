//! Tests of the real binary, in one target so that it is linked once.

mod cases;
mod commands;
mod damage;
mod exports;
mod filters;
mod formats;
mod generate;
mod guesses;
mod layouts;
mod line_shapes;
mod merging;
mod recordings;
mod servers;
mod siblings;
mod support;
mod trace_file;
mod whole_log;
mod wrappers;
