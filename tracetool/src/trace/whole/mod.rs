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

use super::WholeLog;
pub use catalog::{Catalog, Resource, Routing};
pub use line::{Line, Marks, Method, Part};
pub use reader::LineReader;
pub(crate) use url::{folder_of, split_url};
pub(crate) use writer::{NewUrl, UrlNumber, WholeWriter};

impl WholeLog {
    #[inline]
    pub(super) fn count(&mut self, line: &Line) {
        if line.is_client_request() {
            self.requests += 1;
            self.bytes = self.bytes.saturating_add(line.bytes);
        }
    }
}
