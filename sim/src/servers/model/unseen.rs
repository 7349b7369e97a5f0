//! The size of an object that the log never shows whole.
//!
//! nginx and Varnish fetch and store all of it even to answer with a 304 or to a HEAD.

use crate::servers::key::Reply;
use crate::servers::scenario::Request;

/// How many of the latest objects the mean is mostly made of.
const MEMORY: f64 = 4096.0;

#[derive(Default)]
pub(crate) struct UnseenSizes {
    mean: f64,
    count: f64,
    next_url: u32,
}

impl UnseenSizes {
    /// The object's size, or else the mean of recent new objects.
    #[inline]
    pub fn size_of(&mut self, request: &Request) -> u64 {
        if request.size == 0 && request.reply != Reply::Whole {
            return self.mean as u64;
        }
        if request.url.0 >= self.next_url && request.status == 200 && request.reply == Reply::Whole
        {
            (self.next_url, self.count) = (request.url.0 + 1, MEMORY.min(self.count + 1.0));
            self.mean += (request.size as f64 - self.mean) / self.count;
        }
        request.size
    }
}
