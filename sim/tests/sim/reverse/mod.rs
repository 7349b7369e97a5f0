//! The models of nginx and Varnish.

mod advice;
mod common;
mod configs;
mod live;
mod nginx;
mod recordings;
mod servers;
mod varnish;
