//! The Squid model and its advice.

mod advice;
mod command_line;
mod common;
mod mechanism;
mod naive;
mod pasting;
mod ranges;
mod recordings;
mod rules;
mod squid_conf;
