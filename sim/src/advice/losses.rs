//! Where the misses go, and what would win them back.

use serde::Serialize;

use crate::Row;
use crate::results::{Cause, Place, ratio};
use crate::servers::tuning::Tunable;

/// The misses of one cause.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Loss {
    /// The cause.
    pub cause: Cause,
    /// Under the current configuration.
    pub now: Lost,
    /// Under the advised one.
    pub advised: Lost,
    /// The setting that would win them back, if there is one.
    pub remedy: Option<String>,
    /// The hosts that lose most requests or bytes now.
    pub hosts: Vec<Place>,
    /// The same by host and first directory.
    pub prefixes: Vec<Place>,
}

/// Some misses, and their share of the whole log.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lost {
    /// How many.
    pub requests: u64,
    /// The sum of their logged sizes.
    pub bytes: u64,
    /// Their share of all requests.
    pub request_share: f64,
    /// Their share of all bytes.
    pub byte_share: f64,
}

impl Lost {
    fn of(row: &Row, cause: Cause) -> Self {
        let misses = row.misses.iter().find(|misses| misses.cause == cause);
        let (requests, bytes) = misses.map_or((0, 0), |misses| (misses.requests, misses.bytes));
        let whole = row.headline();
        let (request_share, byte_share) =
            (ratio(requests, whole.requests), ratio(bytes, whole.bytes));
        Self { requests, bytes, request_share, byte_share }
    }
}

/// Each cause that has misses under either configuration. `now` is the result of `config`.
pub(super) fn losses(config: &impl Tunable, now: &Row, advised: &Row) -> Vec<Loss> {
    let all = now.misses.iter().map(|misses| Loss {
        cause: misses.cause,
        now: Lost::of(now, misses.cause),
        advised: Lost::of(advised, misses.cause),
        remedy: config.remedy(misses.cause),
        hosts: misses.hosts.clone(),
        prefixes: misses.prefixes.clone(),
    });
    all.filter(|loss| loss.now.requests + loss.advised.requests > 0).collect()
}
