//! Programs that run both on a Cortex-M3 and on the host, and must print the same on each.

#![cfg_attr(target_os = "none", no_std)]

#[cfg_attr(target_os = "none", path = "machine/board.rs")]
#[cfg_attr(not(target_os = "none"), path = "machine/host.rs")]
pub mod machine;
pub mod workload;
