//! A site, its key rule and the state in which its cache starts, under the traffic of one log.

mod rekey;
mod request;
mod requests;

use std::sync::Arc;

pub(super) use rekey::Rekeying;
pub(super) use request::{CacheMode, Request};
pub(super) use requests::Requests;

use super::infer::Facts;

/// What a cache holds before its first request.
#[derive(Clone, Copy)]
pub(crate) enum InitialState {
    Empty,
}

/// All that a cache may know before its first request.
pub(crate) struct Scenario<'a, S> {
    pub site: &'a S,
    /// The site's key rule, with the log's objects carried over to it.
    pub keys: Rekeying,
    pub initial: InitialState,
    /// The site that wrote the log, and what that shows.
    pub logging: &'a S,
    pub facts: Arc<Facts>,
}
