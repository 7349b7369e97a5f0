//! The whole log: what a model of a server needs besides the requests that the filter keeps.
//!
//! It is stored in chunks of its own, which a plain replay never decodes.

mod catalog;
mod codes;
mod line;
mod pages;
mod reader;
mod url;
mod writer;

use serde::{Deserialize, Serialize};

pub use catalog::{Catalog, Resource, Routing};
pub use line::{Line, Marks, Method, Part};
pub use reader::LineReader;
pub(crate) use url::{folder_of, split_url};
pub(crate) use writer::{NewUrl, UrlNumber, WholeWriter};

/// The totals of the client requests in a log, whether the filter keeps them or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WholeLog {
    /// Every client request except tunnels.
    pub requests: u64,
    /// The sum of their logged sizes.
    pub bytes: u64,
    /// The distinct URLs, which include the trace's objects.
    pub urls: u64,
}

impl WholeLog {
    #[inline]
    pub(super) fn count(&mut self, line: &Line) {
        if line.is_client_request() {
            self.requests += 1;
            self.bytes = self.bytes.saturating_add(line.bytes);
        }
    }
}
