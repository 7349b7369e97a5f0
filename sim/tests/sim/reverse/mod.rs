//! The models of nginx and Varnish.

mod advice;
pub mod common;
mod configs;
mod live;
mod nginx;
mod recordings;
pub mod servers;
mod varnish;
