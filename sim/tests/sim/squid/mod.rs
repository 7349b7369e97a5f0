//! The Squid model and its advice.

mod advice;
mod command_line;
mod common;
mod cuttle;
mod learning;
mod logs;
mod mechanism;
mod messy;
mod naive;
mod pasting;
mod ranges;
mod recordings;
mod rules;
mod squid_conf;
mod whole_log;
