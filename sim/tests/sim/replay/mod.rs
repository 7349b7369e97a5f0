//! Sweeps, through the library and through the real binaries.

mod admission;
mod bounds;
mod command_line;
mod common;
mod expected;
mod freshness;
mod genetic;
mod measures;
mod memory;
mod partial;
mod quality;
mod sample;
mod shards;
mod threshold;
mod tiers;
