//! `sim analyze`, `sim curve`, `sim report` and `--plot`.

mod analysis;
mod browser;
mod common;
mod curve;
mod help;
mod plot;
mod report;
mod sample;
