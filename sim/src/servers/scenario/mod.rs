//! A site and its key rule, under the traffic of one log.

mod rekey;
mod request;
mod requests;

use std::sync::Arc;

pub(super) use rekey::Rekeying;
pub(super) use request::{CacheMode, Request, Tenure};
pub(super) use requests::{Requests, Subject};

use super::infer::Facts;

/// All that a cache may know before its first request.
#[derive(Clone)]
pub(crate) struct Scenario<S> {
    pub site: Arc<S>,
    /// Every entry is below this.
    pub entry_count: usize,
    /// The site that wrote the log, and what that shows.
    pub logging: Arc<S>,
    pub facts: Arc<Facts>,
}
