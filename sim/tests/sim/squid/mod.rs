//! The Squid model and its advice.

mod advice;
mod command_line;
mod common;
mod mechanism;
mod naive;
mod recordings;
mod squid_conf;
