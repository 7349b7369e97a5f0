//! Reads proxy and web server logs, and stores their requests as compact traces.

pub mod trace;
