//! Tests of the real binary, in one target so that it is linked once.

mod commands;
mod damage;
mod filters;
mod generate;
mod layouts;
mod line_shapes;
mod merging;
mod recordings;
mod support;
mod trace_file;
mod whole_log;
mod wrappers;
